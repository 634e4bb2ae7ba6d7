#pragma once

#include "topology/instance.h"

namespace septet {

// 1, or what the environment variable SEPTET_SEED says.
uint64_t chosen_seed();

// Seeded random writes of every type to databases 0 to 2: alone, in transactions, from scripts and functions, and
// by clients that were blocked. A write that is refused for any reason but the data
// that it met throws std::runtime_error.
class Workload {
 public:
  struct Options {
    Dialect dialect = Dialect::kRedis70;
    int short_ttl = 20;  // milliseconds; the other deadlines are days away
    bool flushes = true;
  };

  explicit Workload(const Options& options);
  // In the commands that both know.
  Workload(const Instance& one, const Instance& other)
      : Workload({.dialect = std::min(one.dialect(), other.dialect())}) {}

  // Keys of every type, in their small and large forms.
  void fill(Instance& primary);
  // These may leave deadlines that are about to pass.
  void write_on(Instance& primary, int count);
  void write_on(Instance& primary, const std::vector<Strings>& requests);
  // Returns once the short deadlines have passed.
  void settle();
  void write(Instance& primary, int count);

 private:
  Strings draw();
  void serve_blocked_client(Instance& primary);

  const Options options_;
  Random random_;
  std::chrono::system_clock::time_point last_write_;
};

// Sets "bulk:0" and so on, `count` keys in all, to `size` bytes that do not compress.
void write_bulk(Instance& primary, int count, size_t size);

}  // namespace septet
