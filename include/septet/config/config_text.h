#pragma once

#include <string>
#include <vector>

#include "septet/config/setting.h"

// The text of a config file, apart from what its settings mean.
namespace septet {

// Drops a byte-order mark and turns UTF-16 and UTF-32 into UTF-8. Any other bytes stay as they are.
// Throws SettingError if `bytes` are not text.
std::string decode_config_text(Bytes bytes);
bool is_utf8(Bytes text);

// How the lines of `text` end: LF, CRLF or CR.
Bytes line_ending_of(Bytes text);
// Without their endings.
std::vector<Bytes> split_config_lines(Bytes text);

// A line's words, its name first. None for a comment or a blank line. Throws SettingError.
ConfigLine parse_config_line(Bytes line);
// One line of printable ASCII that parse_config_line reads back, whatever bytes the words hold.
std::string format_config_line(Bytes name, const ConfigLine& words);

}  // namespace septet
