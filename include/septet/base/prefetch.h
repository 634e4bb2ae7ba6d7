#pragma once

namespace septet {

// Starts fetching the cache line at `address`. Use this, never the builtin: GCC takes a function that only
// prefetches for one without effects, and drops the calls to it. The empty statement is an effect.
[[gnu::always_inline]] inline void prefetch_line(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

}  // namespace septet
