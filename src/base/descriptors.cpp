#include "septet/base/descriptors.h"

#include <fcntl.h>
#include <unistd.h>

namespace septet {

std::error_code write_fully(int descriptor, Bytes bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return errno_unless(false);
    if (written > 0) bytes.remove_prefix(written);
  }
  return {};
}

std::error_code sync_folder_at(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return errno_unless(false);
  const std::error_code error = errno_unless(fsync(descriptor) == 0 || errno == EINVAL);
  close(descriptor);
  return error;
}

}  // namespace septet
