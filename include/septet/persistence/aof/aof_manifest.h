#pragma once

#include <optional>
#include <string>
#include <vector>

#include "septet/base/bytes.h"

namespace septet {

// Redis 7's list of the files of an AOF, a line each:
//
//   file appendonly.aof.2.base.rdb seq 2 type b
//   file appendonly.aof.5.incr.aof seq 5 type i
struct AofManifest {
  struct Entry {
    std::string name;  // in the manifest's own folder
    int64_t sequence = 0;
  };

  // Throws LoadError, which names `path`.
  static AofManifest parse(Bytes text, const std::string& path);
  std::string format() const;

  // In the order of loading.
  std::vector<std::string> names() const;

  std::optional<Entry> base;
  std::vector<Entry> increments;
  std::vector<std::string> history;  // files that Redis had yet to delete; format() leaves them out
};

}  // namespace septet
