#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <thread>
#include <utility>

#include "septet/persistence/io/file_system.h"

namespace septet {

// The real file system, with steps that a test can make fail or hang. Any thread may use it.
class FaultyFiles final : public FileSystem {
 public:
  enum class Step { kNone, kCreate, kWrite, kSync, kRename, kSyncFolder };

  std::atomic<Step> failing = Step::kNone;
  std::atomic<Step> hanging = Step::kNone;
  // Called once. Set it only while no thread is writing.
  std::function<void()> before_next_write;

  std::unique_ptr<File> open(const std::string& path, Mode mode, std::error_code& error) override {
    if (mode != Mode::kRead && (error = fault(Step::kCreate))) return nullptr;
    std::unique_ptr<File> file = system_files().open(path, mode, error);
    return file == nullptr ? nullptr : std::make_unique<FaultyFile>(*this, std::move(file));
  }
  std::error_code rename(const std::string& from, const std::string& to) override {
    const std::error_code error = fault(Step::kRename);
    return error ? error : system_files().rename(from, to);
  }
  std::error_code remove(const std::string& path) override { return system_files().remove(path); }
  std::error_code make_folder(const std::string& path) override { return system_files().make_folder(path); }
  std::error_code sync_folder(const std::string& path) override {
    const std::error_code error = fault(Step::kSyncFolder);
    return error ? error : system_files().sync_folder(path);
  }

 private:
  class FaultyFile final : public File {
   public:
    FaultyFile(FaultyFiles& files, std::unique_ptr<File> file) : files_(files), file_(std::move(file)) {}

    // A failure leaves half of the bytes written, as a full disk may.
    std::error_code write(Bytes bytes) override {
      if (files_.before_next_write) std::exchange(files_.before_next_write, nullptr)();
      const std::error_code error = files_.fault(Step::kWrite);
      const std::error_code real_error = file_->write(error ? bytes.substr(0, bytes.size() / 2) : bytes);
      return error ? error : real_error;
    }
    std::error_code read(uint64_t offset, char* out, size_t& size) override { return file_->read(offset, out, size); }
    // No test outlives the page cache, so none need wait for the disk.
    std::error_code sync() override { return files_.fault(Step::kSync); }
    std::error_code truncate(uint64_t size) override { return file_->truncate(size); }
    uint64_t size() const override { return file_->size(); }

   private:
    FaultyFiles& files_;
    std::unique_ptr<File> file_;
  };

  std::error_code fault(Step step) const {
    while (hanging == step) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return failing == step ? std::make_error_code(std::errc::no_space_on_device) : std::error_code();
  }
};

}  // namespace septet
