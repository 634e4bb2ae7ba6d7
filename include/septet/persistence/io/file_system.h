#pragma once

#include <memory>
#include <string>
#include <system_error>

#include "septet/base/bytes.h"

// The files that persistence uses, behind an interface so that tests can make any step fail. Failures are
// returned, not thrown: most of these calls run on an IoThread, which may not allocate.
namespace septet {

// One thread uses it at a time.
class File {
 public:
  virtual ~File() = default;

  // Writes all of `bytes` at the end. A failure may leave some of them written.
  virtual std::error_code write(Bytes bytes) = 0;
  // Reads up to `size` bytes from `offset`, and sets `size` to their number: less only at the end.
  virtual std::error_code read(uint64_t offset, char* out, size_t& size) = 0;
  virtual std::error_code sync() = 0;
  // A hint: starts writing out what is cached, so that a later sync() has little left to do.
  virtual void start_sync() {}
  // A hint: what has reached the disk will not be read soon, so the page cache need not keep it.
  virtual void drop_from_cache() {}
  virtual std::error_code truncate(uint64_t size) = 0;
  virtual uint64_t size() const = 0;
  // What the destructor does, for when that may be slow: the last close of a deleted file frees its blocks.
  virtual void close() {}
};

class FileSystem {
 public:
  enum class Mode {
    kRead,
    kCreate,  // empties a file that exists
    kAppend,  // creates a file that does not
  };

  virtual ~FileSystem() = default;

  // For the loop's thread only. Null on a failure.
  virtual std::unique_ptr<File> open(const std::string& path, Mode mode, std::error_code& error) = 0;
  virtual std::error_code rename(const std::string& from, const std::string& to) = 0;
  virtual std::error_code remove(const std::string& path) = 0;
  // Succeeds if the folder exists.
  virtual std::error_code make_folder(const std::string& path) = 0;
  virtual std::error_code sync_folder(const std::string& path) = 0;
};

// The real one.
FileSystem& system_files();

}  // namespace septet
