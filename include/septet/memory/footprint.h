#pragma once

#include <cstddef>
#include <string>

// What the allocator holds of the system, for reports. None of this is for a hot path.
namespace septet::memory {

// Slabs and the heap together.
struct Footprint {
  size_t allocated = 0;
  size_t active = 0;    // the pages and slabs that hold those bytes
  size_t resident = 0;  // with the heap's own records, and free pages that it has yet to give back
};

Footprint footprint();

// The machine's memory.
size_t system_bytes();

// The heap's own account of itself, for people.
std::string describe_heap();

}  // namespace septet::memory
