#include "septet/values/string.h"

#include <bit>

namespace septet {

int64_t StringView::stored_integer() const {
  const Bytes digits = object_->payload();  // base 256, most significant first
  auto number = static_cast<uint64_t>(int64_t{static_cast<int8_t>(digits[0])});
  for (const char digit : digits.substr(1)) number = number << 8 | static_cast<uint8_t>(digit);
  return static_cast<int64_t>(number);
}

void String::set_integer(int64_t number) {
  const size_t size = std::bit_width(static_cast<uint64_t>(number < 0 ? ~number : number)) / 8 + 1;
  char* digits = editor_.assign(kType, Encoding::kInteger, size);
  for (size_t i = size; i-- > 0; number >>= 8) digits[i] = static_cast<char>(number);
}

char* String::extend(size_t size) {
  const size_t old_size = make_raw();
  if (size > old_size) std::memset(editor_.splice(old_size, 0, size - old_size), 0, size - old_size);
  return editor_.mutable_payload();
}

size_t String::append(Bytes text) {
  const size_t old_size = make_raw();
  copy_bytes(editor_.splice(old_size, 0, text.size()), text);
  return old_size + text.size();
}

size_t String::make_raw() {
  if (!editor_.exists()) {
    editor_.assign(kType, Encoding::kRaw, Bytes());
  } else if (editor_.object().encoding() == Encoding::kInteger) {
    editor_.assign(kType, Encoding::kRaw, view().bytes());
  }
  return editor_.object().payload().size();
}

}  // namespace septet
