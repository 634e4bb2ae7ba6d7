#include "septet/base/log.h"

#include <fcntl.h>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/sinks/syslog_sink.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <filesystem>
#include <system_error>

namespace septet::log {
namespace {

constexpr Bytes kRedacted = "*redacted*";

// Global like the logger itself. Any thread may log, or crash.
std::atomic<bool> is_user_data_hidden = false;

spdlog::level::level_enum to_spdlog(Level level) {
  using namespace spdlog::level;
  return std::array{trace, debug, info, warn, off}[static_cast<size_t>(level)];
}

// Opens the path again for each line, so that a file can be rotated with no signal. While it cannot,
// as when descriptors have run out, lines go to the file that it has.
class ReopeningSink final : public spdlog::sinks::base_sink<std::mutex> {
 public:
  explicit ReopeningSink(const std::string& path) : path_(std::filesystem::absolute(path)), file_(open_path()) {
    if (file_ < 0) throw std::system_error(errno, std::generic_category(), path);
  }
  ~ReopeningSink() override { close(file_); }

 private:
  int open_path() const { return ::open(path_.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0666); }

  void sink_it_(const spdlog::details::log_msg& message) override {
    if (const int reopened = open_path(); reopened >= 0) close(std::exchange(file_, reopened));
    spdlog::memory_buf_t line;
    formatter_->format(message, line);
    std::ignore = ::write(file_, line.data(), line.size());
  }
  void flush_() override {}

  std::string path_;
  int file_;
};

std::string escape_controls(Bytes text) {
  std::string line;
  for (const char c : text) {
    if (is_control(c)) {
      line += fmt::format("\\x{:02x}", static_cast<int>(c));
    } else {
      line += c;
    }
  }
  return line;
}

}  // namespace

void open(const std::string& path) {
  spdlog::sink_ptr sink;
  if (path.empty()) {
    sink = std::make_shared<spdlog::sinks::stdout_sink_mt>();
  } else {
    sink = std::make_shared<ReopeningSink>(path);
  }
  auto logger = std::make_shared<spdlog::logger>("septet", std::move(sink));
  logger->set_pattern("%P %Y-%m-%d %H:%M:%S.%e %l: %v");
  logger->set_level(spdlog::get_level());
  logger->flush_on(spdlog::level::trace);
  spdlog::set_default_logger(std::move(logger));
}

void add_syslog(const std::string& ident, Facility facility) {
  constexpr std::array kFacilities = {LOG_USER,   LOG_LOCAL0, LOG_LOCAL1, LOG_LOCAL2, LOG_LOCAL3,
                                      LOG_LOCAL4, LOG_LOCAL5, LOG_LOCAL6, LOG_LOCAL7};
  spdlog::default_logger_raw()->sinks().push_back(std::make_shared<spdlog::sinks::syslog_sink_mt>(
      ident, LOG_PID, kFacilities[static_cast<size_t>(facility)], false));
}

void set_level(Level level) { spdlog::set_level(to_spdlog(level)); }

void hide_user_data(bool hides) { is_user_data_hidden = hides; }

bool hides_user_data() { return is_user_data_hidden; }

std::string user_data(Bytes text) { return hides_user_data() ? std::string(kRedacted) : quote(text); }

std::string error_reply(Bytes text) {
  if (!hides_user_data()) return quote(text);
  // A script chooses its own code, so only codes of the server's are shown.
  for (const Bytes code : {"ERR ", "WRONGTYPE ", "NOGROUP ", "BUSYGROUP ", "BUSYKEY ", "NOSCRIPT ", "OOM "}) {
    if (text.starts_with(code)) return fmt::format("{}{}", code, kRedacted);
  }
  return std::string(kRedacted);
}

void write(Level level, fmt::string_view format, fmt::format_args details) {
  spdlog::logger& logger = *spdlog::default_logger_raw();
  if (logger.should_log(to_spdlog(level))) logger.log(to_spdlog(level), escape_controls(fmt::vformat(format, details)));
}

}  // namespace septet::log
