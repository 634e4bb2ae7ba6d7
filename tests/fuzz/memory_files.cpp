#include "fuzz/memory_files.h"

namespace septet::fuzz {
namespace {

std::string name_in(const std::string& path) { return path.substr(path.rfind('/') + 1); }

std::error_code no_such_file() { return std::make_error_code(std::errc::no_such_file_or_directory); }

}  // namespace

class MemoryFiles::OpenFile final : public File {
 public:
  OpenFile(std::mutex& mutex, std::shared_ptr<std::string> bytes) : mutex_(mutex), bytes_(std::move(bytes)) {}

  std::error_code write(Bytes bytes) override {
    const std::lock_guard lock(mutex_);
    bytes_->append(bytes);
    return {};
  }
  std::error_code read(uint64_t offset, char* out, size_t& size) override {
    const std::lock_guard lock(mutex_);
    size = offset < bytes_->size() ? bytes_->copy(out, size, offset) : 0;
    return {};
  }
  std::error_code sync() override { return {}; }
  std::error_code truncate(uint64_t size) override {
    const std::lock_guard lock(mutex_);
    bytes_->resize(size);
    return {};
  }
  uint64_t size() const override {
    const std::lock_guard lock(mutex_);
    return bytes_->size();
  }

 private:
  std::mutex& mutex_;
  std::shared_ptr<std::string> bytes_;
};

MemoryFiles::MemoryFiles(const Disk& disk) {
  for (const auto& [name, bytes] : disk) files_[name] = std::make_shared<std::string>(bytes);
}

Disk MemoryFiles::contents() {
  const std::lock_guard lock(mutex_);
  Disk disk;
  for (const auto& [name, bytes] : files_) disk[name] = *bytes;
  return disk;
}

std::unique_ptr<File> MemoryFiles::open(const std::string& path, Mode mode, std::error_code& error) {
  const std::lock_guard lock(mutex_);
  const std::string name = name_in(path);
  error = mode == Mode::kRead && !files_.contains(name) ? no_such_file() : std::error_code();
  if (error) return nullptr;
  std::shared_ptr<std::string>& bytes = files_[name];
  if (bytes == nullptr || mode == Mode::kCreate) bytes = std::make_shared<std::string>();
  return std::make_unique<OpenFile>(mutex_, bytes);
}

std::error_code MemoryFiles::rename(const std::string& from, const std::string& to) {
  const std::lock_guard lock(mutex_);
  auto file = files_.extract(name_in(from));
  if (file.empty()) return no_such_file();
  files_[name_in(to)] = file.mapped();
  return {};
}

std::error_code MemoryFiles::remove(const std::string& path) {
  const std::lock_guard lock(mutex_);
  return files_.erase(name_in(path)) == 0 ? no_such_file() : std::error_code();
}

}  // namespace septet::fuzz
