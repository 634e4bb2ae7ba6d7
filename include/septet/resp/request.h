#pragma once

#include <span>
#include <vector>

#include "septet/base/bytes.h"
#include "septet/memory/shared_bytes.h"

namespace septet {

// One word of a request: a view of the input.
struct Word {
  Bytes text;
  uint64_t hash = 0;  // hash_bytes(text) once someone has needed it
};

// A request. The first word names the command.
using Words = std::span<const Word>;

// A request that has to outlive the input: one that is queued, or blocked. It shares its long arguments.
class SavedRequest {
 public:
  explicit SavedRequest(Words words);
  SavedRequest(SavedRequest&&) = default;
  SavedRequest& operator=(SavedRequest&&) = default;

  Words words() const { return words_; }
  size_t bytes() const {
    size_t bytes = text_.size() + words_.size() * sizeof(Word);
    for (const SharedBytes& text : shared_) bytes += text.view().size();
    return bytes;
  }

 private:
  std::vector<char> text_;
  std::vector<SharedBytes> shared_;
  std::vector<Word> words_;
};

}  // namespace septet
