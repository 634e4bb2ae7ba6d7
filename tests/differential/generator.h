#pragma once

#include "differential/family.h"
#include "septet/base/random.h"
#include "support/process.h"

namespace septet::differential {

struct Request {
  Strings words;
  Comparison comparison = kExact;
};

// Draws requests from a family's templates. Throws std::runtime_error for a template that it cannot read.
class Generator {
 public:
  Generator(const Family& family, uint64_t seed);

  Request next();

 private:
  const Template& draw_template();
  Strings expand_choice(Bytes& rest);
  Strings expand_item(Bytes& rest);
  void spoil(Strings& words);

  Random random_;
  Pools pools_;
  std::vector<Template> templates_;  // each as many times as its weight
};

}  // namespace septet::differential
