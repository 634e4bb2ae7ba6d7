#pragma once

#include <algorithm>
#include <vector>

#include "septet/memory/shared_bytes.h"

namespace septet {

// The long arguments of one request, each read into an allocation of its own, which can then become a value. Their
// text is missing from the input: it has only the header of each, and then its line end.
class LongArguments {
 public:
  struct Argument {
    size_t offset;  // in the request's input, where the text would start
    SharedBytes text;
  };

  const std::vector<Argument>& all() const { return arguments_; }
  size_t bytes() const { return bytes_; }

  // In the order of the request.
  void add(size_t offset, SharedBytes text) {
    bytes_ += text.view().size();
    arguments_.push_back({offset, std::move(text)});
  }

  // Null if the argument at this offset is in the input.
  const SharedBytes* find(size_t offset) const {
    const auto found = std::partition_point(arguments_.begin(), arguments_.end(),
                                            [&](const Argument& argument) { return argument.offset < offset; });
    return found != arguments_.end() && found->offset == offset ? &found->text : nullptr;
  }

 private:
  std::vector<Argument> arguments_;
  size_t bytes_ = 0;
};

}  // namespace septet
