#include "septet/base/files.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <climits>
#include <cstdlib>
#include <system_error>
#include <tuple>

#include "septet/base/descriptors.h"

namespace septet {
namespace {

[[noreturn]] void fail_on_file(const std::string& path, int error = errno) {
  throw std::system_error(error, std::generic_category(), path);
}

class OpenFile {
 public:
  OpenFile(int descriptor, const std::string& path) : descriptor_(descriptor) {
    if (descriptor < 0) fail_on_file(path);
  }
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile() { close(descriptor_); }

  int get() const { return descriptor_; }

 private:
  int descriptor_;
};

std::string read_to_end(int descriptor, const std::string& name, size_t most_bytes) {
  std::string contents;
  std::array<char, 16 * kKiB> chunk;
  while (const ssize_t size = read(descriptor, chunk.data(), chunk.size())) {
    if (size < 0 && errno != EINTR) fail_on_file(name);
    if (size > 0) contents.append(chunk.data(), size);
    if (contents.size() > most_bytes) fail_on_file(name, EFBIG);
  }
  return contents;
}

}  // namespace

std::string read_whole_file(const std::string& path, size_t most_bytes) {
  const OpenFile file(open(path.c_str(), O_RDONLY | O_CLOEXEC), path);
  return read_to_end(file.get(), path, most_bytes);
}

std::string read_standard_input(size_t most_bytes) { return read_to_end(STDIN_FILENO, "standard input", most_bytes); }

void replace_file(const std::string& path, Bytes contents, mode_t new_mode) {
  std::array<char, PATH_MAX> resolved;
  const std::string target = realpath(path.c_str(), resolved.data()) != nullptr ? resolved.data() : path;
  struct stat old {};
  const bool exists = stat(target.c_str(), &old) == 0;
  if (exists && !S_ISREG(old.st_mode)) fail_on_file(path, S_ISDIR(old.st_mode) ? EISDIR : EINVAL);

  std::string temporary = target + ".XXXXXX";
  const OpenFile file(mkostemp(temporary.data(), O_CLOEXEC), path);
  if (exists) std::ignore = fchown(file.get(), old.st_uid, old.st_gid);
  if (write_fully(file.get(), contents) || fchmod(file.get(), exists ? old.st_mode & 0777 : new_mode) != 0 ||
      fsync(file.get()) != 0 || rename(temporary.c_str(), target.c_str()) != 0) {
    const int error = errno;
    unlink(temporary.c_str());
    fail_on_file(path, error);
  }

  const std::string folder_path = target.substr(0, target.rfind('/') + 1) + ".";
  if (const std::error_code error = sync_folder_at(folder_path)) fail_on_file(folder_path, error.value());
}

}  // namespace septet
