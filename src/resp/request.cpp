#include "septet/resp/request.h"

namespace septet {

SavedRequest::SavedRequest(Words words) : words_(words.begin(), words.end()) {
  size_t size = 1;  // so that even empty words point somewhere
  for (const Word& word : words) {
    if (SharedBytes shared = SharedBytes::find(word.text)) {
      shared_.push_back(std::move(shared));
    } else {
      size += word.text.size();
    }
  }
  text_.resize(size);
  char* out = text_.data();
  for (Word& word : words_) {
    if (SharedBytes::find(word.text)) continue;
    const Bytes copy(out, word.text.size());
    out = copy_bytes(out, word.text);
    word.text = copy;
  }
}

}  // namespace septet
