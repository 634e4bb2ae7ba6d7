#pragma once

#include <fmt/core.h>

#include <string>

#include "septet/base/bytes.h"

// The server's log, through spdlog. An entry is always one line, since control characters are escaped.
// Pass whatever may hold a key, a value or an argument through user_data(), also on its way into an exception that
// will be logged. Pass other text that users chose through quote().
namespace septet::log {

enum class Level { kDebug, kVerbose, kNotice, kWarning, kNothing };
enum class Facility { kUser, kLocal0 };  // of syslog. local1 to local7 follow on

// Logs to the file at `path`, or to standard output if it is empty. The file may be rotated at any time.
// Throws std::runtime_error if the file cannot be opened.
void open(const std::string& path);
// Logs to syslog as well. Call it after open().
void add_syslog(const std::string& ident, Facility facility);
void set_level(Level level);

// hide-user-data-from-log.
void hide_user_data(bool hides);
bool hides_user_data();
// The text in quotes, or *redacted* while user data is hidden.
std::string user_data(Bytes text);
// For an error reply without its '-', which may quote arguments. While user data is hidden, only its code is left.
std::string error_reply(Bytes text);

void write(Level level, fmt::string_view format, fmt::format_args details);

template <typename... Details>
void verbose(fmt::format_string<Details...> format, Details&&... details) {
  write(Level::kVerbose, format, fmt::make_format_args(details...));
}

template <typename... Details>
void notice(fmt::format_string<Details...> format, Details&&... details) {
  write(Level::kNotice, format, fmt::make_format_args(details...));
}

template <typename... Details>
void warning(fmt::format_string<Details...> format, Details&&... details) {
  write(Level::kWarning, format, fmt::make_format_args(details...));
}

}  // namespace septet::log
