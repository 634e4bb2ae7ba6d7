#include "septet/persistence/io/file_system.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <utility>

#include "septet/base/descriptors.h"

namespace septet {
namespace {

class SystemFile final : public File {
 public:
  explicit SystemFile(int descriptor) : descriptor_(descriptor) {}
  SystemFile(const SystemFile&) = delete;
  SystemFile& operator=(const SystemFile&) = delete;
  ~SystemFile() override { SystemFile::close(); }

  std::error_code write(Bytes bytes) override { return write_fully(descriptor_, bytes); }

  std::error_code read(uint64_t offset, char* out, size_t& size) override {
    const size_t wanted = std::exchange(size, 0);
    while (size < wanted) {
      const ssize_t got = pread(descriptor_, out + size, wanted - size, static_cast<off_t>(offset + size));
      if (got == 0) break;
      if (got < 0 && errno != EINTR) return errno_unless(false);
      if (got > 0) size += got;
    }
    return {};
  }

  std::error_code sync() override { return errno_unless(fdatasync(descriptor_) == 0); }
  void start_sync() override { sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE); }

  void drop_from_cache() override { posix_fadvise(descriptor_, 0, 0, POSIX_FADV_DONTNEED); }
  std::error_code truncate(uint64_t size) override {
    return errno_unless(ftruncate(descriptor_, static_cast<off_t>(size)) == 0);
  }

  uint64_t size() const override {
    struct stat status {};
    return fstat(descriptor_, &status) == 0 ? status.st_size : 0;
  }

  void close() override {
    if (descriptor_ >= 0) ::close(std::exchange(descriptor_, -1));
  }

 private:
  int descriptor_;
};

class SystemFiles final : public FileSystem {
 public:
  std::unique_ptr<File> open(const std::string& path, Mode mode, std::error_code& error) override {
    const int writing = O_WRONLY | O_CREAT | O_APPEND | (mode == Mode::kCreate ? O_TRUNC : 0);
    const int descriptor = ::open(path.c_str(), O_CLOEXEC | (mode == Mode::kRead ? O_RDONLY : writing), 0644);
    error = errno_unless(descriptor >= 0);
    return error ? nullptr : std::make_unique<SystemFile>(descriptor);
  }

  std::error_code rename(const std::string& from, const std::string& to) override {
    return errno_unless(std::rename(from.c_str(), to.c_str()) == 0);
  }

  std::error_code remove(const std::string& path) override { return errno_unless(unlink(path.c_str()) == 0); }

  std::error_code make_folder(const std::string& path) override {
    return errno_unless(mkdir(path.c_str(), 0755) == 0 || errno == EEXIST);
  }

  std::error_code sync_folder(const std::string& path) override { return sync_folder_at(path); }
};

}  // namespace

FileSystem& system_files() {
  static SystemFiles files;
  return files;
}

}  // namespace septet
