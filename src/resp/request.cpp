#include "septet/resp/request.h"

namespace septet {

SavedRequest::SavedRequest(Words words) : words_(words.begin(), words.end()) {
  size_t size = 1;  // so that even empty words point somewhere
  for (const Word& word : words) size += word.text.size();
  text_.resize(size);
  char* out = text_.data();
  for (Word& word : words_) {
    const Bytes copy(out, word.text.size());
    out = copy_bytes(out, word.text);
    word.text = copy;
  }
}

}  // namespace septet
