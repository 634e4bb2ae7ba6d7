#pragma once

#include <sys/types.h>

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "septet/base/bytes.h"
#include "septet/base/function_ref.h"

// Real processes for tests. Whatever cannot be set up throws std::runtime_error, which fails the test.
namespace septet {

using Strings = std::vector<std::string>;

// How long any one wait may take. Generous, since tests also run under sanitizers on a loaded machine.
constexpr std::chrono::seconds kPatience{60};

// Polls until `condition` holds. False if it never does within kPatience.
bool eventually(FunctionRef<bool()> condition);

// Removed with all its contents.
class TempFolder {
 public:
  TempFolder();
  TempFolder(const TempFolder&) = delete;
  TempFolder& operator=(const TempFolder&) = delete;
  ~TempFolder();

  const std::string& path() const { return path_; }
  std::string path_of(Bytes name) const { return path_ + "/" + std::string(name); }

  // Returns the file's path.
  std::string write(Bytes name, Bytes contents) const;
  // Empty if there is no such file.
  std::string read(Bytes name) const;

 private:
  std::string path_;
};

// A child that runs in a temporary folder of its own. It is killed with this object, or with the test program.
class Process {
 public:
  explicit Process(const Strings& command, Bytes input = {});
  ~Process();

  const TempFolder& folder() const { return folder_; }
  // Standard output and error so far.
  std::string output() const;

  bool is_running();
  void signal(int number);
  // The exit status, or 128 plus the signal that ended it.
  int wait();

 private:
  TempFolder folder_;
  pid_t pid_;
  std::optional<int> status_;
};

}  // namespace septet
