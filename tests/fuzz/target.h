#pragma once

#include <string>
#include <vector>

#include "septet/base/bytes.h"

// Each *_fuzzer.cpp is a program that defines try_input() and make_seeds(). tools/fuzz runs them.
namespace septet::fuzz {

struct Seeds {
  std::vector<std::string> inputs;
  std::vector<std::string> words;  // for the dictionary
};

void try_input(Bytes input);
Seeds make_seeds();

// Ends the run with a finding.
[[noreturn]] void report(Bytes fault);

inline void expect(bool holds, Bytes fault) {
  if (!holds) report(fault);
}

// A file of the checkout.
std::string read_source(Bytes path);

// Takes the text before `separator` from `rest`, or all of it.
inline Bytes take_until(Bytes& rest, Bytes separator) {
  const Bytes taken = rest.substr(0, rest.find(separator));
  rest.remove_prefix(std::min(taken.size() + separator.size(), rest.size()));
  return taken;
}

}  // namespace septet::fuzz
