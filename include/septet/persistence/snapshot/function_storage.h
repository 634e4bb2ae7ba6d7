#pragma once

#include <string>
#include <vector>

#include "septet/base/bytes.h"

namespace septet {

// The libraries of functions, which are saved and loaded with the keys.
class FunctionStorage {
 public:
  // The code of each library.
  virtual std::vector<std::string> list_libraries() const = 0;
  // Throws rdb::FormatError.
  virtual void load_library(Bytes code) = 0;
  virtual void clear_libraries() = 0;

 protected:
  ~FunctionStorage() = default;
};

}  // namespace septet
