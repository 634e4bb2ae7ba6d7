#pragma once

#include <cerrno>
#include <string>
#include <system_error>

#include "septet/base/bytes.h"

// System calls on files. None allocates or throws, so any thread or a signal handler may make them.
namespace septet {

inline std::error_code errno_unless(bool succeeded) {
  return succeeded ? std::error_code() : std::error_code(errno, std::generic_category());
}

// A failure may leave some of the bytes written.
std::error_code write_fully(int descriptor, Bytes bytes);

// Makes the folder's entries durable. Succeeds on a file system that cannot sync a folder.
std::error_code sync_folder_at(const std::string& path);

}  // namespace septet
