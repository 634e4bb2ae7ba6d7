#pragma once

#include <fmt/format.h>

#include <string>

#include "septet/base/bytes.h"

namespace septet {

// The fields of one section of INFO.
class InfoText {
 public:
  template <typename Value>
  void field(Bytes name, const Value& value) {
    line(name, fmt::format("{}", value));
  }
  // With two decimals.
  void real(Bytes name, double value);
  void percent(Bytes name, double value);
  // Two fields: the number, and `name`_human.
  void bytes(Bytes name, size_t value);

  Bytes view() const { return text_; }

 private:
  // Characters that would end the name or the line become '_'.
  void line(Bytes name, Bytes value);

  std::string text_;
};

// "1.50M", as Redis spells sizes for people.
std::string human_bytes(size_t bytes);

}  // namespace septet
