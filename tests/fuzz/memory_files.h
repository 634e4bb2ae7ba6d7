#pragma once

#include <map>
#include <mutex>

#include "septet/persistence/io/file_system.h"

namespace septet::fuzz {

// The contents of files, by name.
using Disk = std::map<std::string, std::string>;

// A file system that is only a Disk. Every path is in one folder. Any thread may use it.
class MemoryFiles final : public FileSystem {
 public:
  explicit MemoryFiles(const Disk& disk);

  Disk contents();

  std::unique_ptr<File> open(const std::string& path, Mode mode, std::error_code& error) override;
  std::error_code rename(const std::string& from, const std::string& to) override;
  std::error_code remove(const std::string& path) override;
  std::error_code make_folder(const std::string& /*path*/) override { return {}; }
  std::error_code sync_folder(const std::string& /*path*/) override { return {}; }

 private:
  class OpenFile;

  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<std::string>> files_;
};

}  // namespace septet::fuzz
