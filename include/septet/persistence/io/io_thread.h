#pragma once

#include <cstdint>
#include <functional>
#include <memory>

namespace septet {

// A helper thread that runs file operations in order, and starts with the first of them. All functions are
// for the loop's thread, which learns of progress by asking.
//
// A job may not touch the keyspace or throw. Memory is accounted per thread, so it frees all that it allocates,
// and nothing else. What it captures is destroyed on the loop's thread, and what it wrote may be read there once it
// is done.
class IoThread {
 public:
  // Tickets rise from 1, so 0 is always done.
  using Ticket = uint64_t;

  IoThread();
  // Finishes all jobs first.
  ~IoThread();

  Ticket submit(std::function<void()> job);
  bool is_done(Ticket ticket);
  void wait(Ticket ticket);

 private:
  struct Queue;

  std::unique_ptr<Queue> queue_;
};

}  // namespace septet
