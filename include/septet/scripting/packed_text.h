#pragma once

#include <string>

#include "septet/scripting/vm.h"

namespace septet::lua {

enum class ByteOrder { kLittle, kBig };

// Binary text that a library builds for a script. It is held to the script's memory limit.
class PackedText {
 public:
  explicit PackedText(lua_State* lua) : lua_(lua), most_(LuaVm::of(lua).room()) {}

  size_t size() const { return text_.size(); }

  void append(Bytes text) {
    check_room(text.size());
    text_ += text;
  }
  void append_zeros(size_t count) {
    check_room(count);
    text_.append(count, '\0');
  }
  // The low `size` bytes, or all eight and zeros above them.
  void append_integer(uint64_t value, size_t size, ByteOrder order) {
    check_room(size);
    for (size_t i = 0; i < size; ++i) {
      const size_t place = order == ByteOrder::kLittle ? i : size - 1 - i;
      text_ += static_cast<char>(place < 8 ? value >> (8 * place) : 0);
    }
  }

  void push() const { lua::push(lua_, text_); }

 private:
  void check_room(size_t size) const {
    if (size > most_ - text_.size()) raise(lua_, "not enough memory");
  }

  lua_State* lua_;
  size_t most_;
  std::string text_;
};

// The low 64 bits of an integer that takes all of `bytes`.
inline uint64_t read_integer(Bytes bytes, ByteOrder order) {
  uint64_t value = 0;
  for (size_t i = 0; i < bytes.size(); ++i) {
    value = value << 8 | static_cast<uint8_t>(bytes[order == ByteOrder::kBig ? i : bytes.size() - 1 - i]);
  }
  return value;
}

inline int64_t read_signed_integer(Bytes bytes, ByteOrder order) {
  const size_t unused_bits = bytes.empty() || bytes.size() >= 8 ? 0 : 64 - 8 * bytes.size();
  return static_cast<int64_t>(read_integer(bytes, order) << unused_bits) >> unused_bits;
}

}  // namespace septet::lua
