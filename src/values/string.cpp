#include "septet/values/string.h"

#include "septet/values/packed_integer.h"

namespace septet {

int64_t StringView::stored_integer() const { return packed_integer::read(object_->payload()); }

void String::set_integer(int64_t number) {
  const size_t size = packed_integer::size(number);
  packed_integer::write(editor_.assign(kType, Encoding::kInteger, size), size, number);
}

void String::extend(size_t size) {
  const size_t old_size = make_raw();
  if (size > old_size) std::memset(editor_.splice(old_size, 0, size - old_size), 0, size - old_size);
}

char* String::edit(size_t offset, size_t size) {
  extend(offset + size);
  return editor_.splice(offset, size, size) - offset;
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
