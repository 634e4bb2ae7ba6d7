#pragma once

#include <sys/types.h>

#include <string>

#include "septet/base/bytes.h"

// Small files, read and written whole. A failure throws std::system_error, whose text names the path.
namespace septet {

// Refuses a file of more than `most_bytes`.
std::string read_whole_file(const std::string& path, size_t most_bytes = 64 * kMiB);
std::string read_standard_input(size_t most_bytes = 64 * kMiB);

// Writes a temporary file beside `path`, syncs it, renames it and syncs the folder, so a crash or a failure
// leaves the old contents or the new. An existing file keeps its mode and, where the process may give it,
// its owner; a symbolic link stays one. A new file gets `new_mode`.
void replace_file(const std::string& path, Bytes contents, mode_t new_mode = 0600);

}  // namespace septet
