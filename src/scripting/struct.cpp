// struct: values to and from C-like records, by a format string.

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <optional>

#include "septet/scripting/libraries.h"
#include "septet/scripting/packed_text.h"

namespace septet::lua {
namespace {

struct RecordField {
  enum class Kind { kSigned, kUnsigned, kFloat, kPadding, kChars, kTerminated };

  Kind kind;
  size_t size;  // 0 where the data decides
};

// Walks the format in the first argument, and follows its options for byte order and alignment.
class RecordFormat {
 public:
  using Kind = RecordField::Kind;

  explicit RecordFormat(lua_State* lua) : lua_(lua), rest_(luaL_checkstring(lua, 1)) {}

  ByteOrder order() const { return order_; }

  std::optional<RecordField> next() {
    while (!rest_.empty()) {
      const char letter = rest_[0];
      rest_.remove_prefix(1);
      if (letter == '<' || letter == '>') {
        order_ = letter == '<' ? ByteOrder::kLittle : ByteOrder::kBig;
      } else if (letter == '!') {
        alignment_ = take_number(alignof(double));
        if (!std::has_single_bit(alignment_)) raise(lua_, fmt::format("alignment {} is not a power of 2", alignment_));
      } else if (letter != ' ') {
        return field_for(letter);
      }
    }
    return std::nullopt;
  }

  size_t padding_before(RecordField field, size_t offset) const {
    if (field.size == 0 || field.kind == Kind::kChars) return 0;
    const size_t mask = std::min(field.size, alignment_) - 1;
    return (mask + 1 - (offset & mask)) & mask;
  }

 private:
  RecordField field_for(char letter) {
    constexpr size_t kWidestInteger = 32;
    const Kind integer = letter == to_lower(letter) ? Kind::kSigned : Kind::kUnsigned;
    if (to_lower(letter) == 'b') return {integer, 1};
    if (to_lower(letter) == 'h') return {integer, 2};
    if (to_lower(letter) == 'l' || letter == 'T') return {integer, 8};
    if (to_lower(letter) == 'i') {
      const size_t size = take_number(4);
      if (size > kWidestInteger) {
        raise(lua_, fmt::format("integral size {} is larger than limit of {}", size, kWidestInteger));
      }
      return {integer, size};
    }
    if (letter == 'f' || letter == 'd') return {Kind::kFloat, letter == 'f' ? sizeof(float) : sizeof(double)};
    if (letter == 'x') return {Kind::kPadding, 1};
    if (letter == 'c') return {Kind::kChars, take_number(1)};
    if (letter != 's') luaL_argerror(lua_, 1, lua_pushfstring(lua_, "invalid format option '%c'", letter));
    return {Kind::kTerminated, 0};
  }

  size_t take_number(size_t fallback) {
    const auto at_digit = [&] { return !rest_.empty() && rest_[0] >= '0' && rest_[0] <= '9'; };
    if (!at_digit()) return fallback;
    size_t number = 0;
    for (; at_digit(); rest_.remove_prefix(1)) {
      number = number * 10 + (rest_[0] - '0');
      if (number > INT32_MAX) raise(lua_, "integral size overflow");
    }
    return number;
  }

  lua_State* lua_;
  Bytes rest_;
  ByteOrder order_ = std::endian::native == std::endian::little ? ByteOrder::kLittle : ByteOrder::kBig;
  size_t alignment_ = 1;
};

uint64_t bits_of_number(RecordField field, double number) {
  if (field.kind == RecordField::Kind::kFloat) {
    return field.size == 4 ? std::bit_cast<uint32_t>(static_cast<float>(number)) : std::bit_cast<uint64_t>(number);
  }
  return number >= 0x1p63 && number < 0x1p64 ? static_cast<uint64_t>(number) : static_cast<uint64_t>(truncate(number));
}

double number_of_bytes(RecordField field, Bytes bytes, ByteOrder order) {
  if (field.kind == RecordField::Kind::kSigned) return static_cast<double>(read_signed_integer(bytes, order));
  const uint64_t bits = read_integer(bytes, order);
  if (field.kind == RecordField::Kind::kUnsigned) return static_cast<double>(bits);
  return field.size == 4 ? std::bit_cast<float>(static_cast<uint32_t>(bits)) : std::bit_cast<double>(bits);
}

int pack_record(lua_State* lua) {
  using Kind = RecordField::Kind;
  RecordFormat format(lua);
  PackedText text(lua);
  int argument = 1;
  while (const std::optional<RecordField> field = format.next()) {
    text.append_zeros(format.padding_before(*field, text.size()));
    if (field->kind == Kind::kPadding) {
      text.append_zeros(1);
    } else if (field->kind == Kind::kChars || field->kind == Kind::kTerminated) {
      const Bytes value = check_bytes(lua, ++argument);
      luaL_argcheck(lua, value.size() >= field->size, argument, "string too short");
      text.append(field->size == 0 ? value : value.substr(0, field->size));
      if (field->kind == Kind::kTerminated) text.append_zeros(1);
    } else {
      text.append_integer(bits_of_number(*field, luaL_checknumber(lua, ++argument)), field->size, format.order());
    }
  }
  text.push();
  return 1;
}

// Gives the values, then the position after them.
int unpack_record(lua_State* lua) {
  using Kind = RecordField::Kind;
  RecordFormat format(lua);
  const Bytes data = check_bytes(lua, 2);
  const lua_Integer start = luaL_optinteger(lua, 3, 1);
  luaL_argcheck(lua, start > 0, 3, "offset must be 1 or greater");
  lua_settop(lua, 2);
  size_t offset = start - 1;
  const auto take = [&](size_t size) {
    luaL_argcheck(lua, offset <= data.size() && size <= data.size() - offset, 2, "data string too short");
    offset += size;
    return data.substr(offset - size, size);
  };
  while (const std::optional<RecordField> field = format.next()) {
    luaL_checkstack(lua, 2, "too many results");
    take(format.padding_before(*field, offset));
    if (field->kind == Kind::kPadding) {
      take(1);
    } else if (field->kind == Kind::kTerminated) {
      const size_t end = data.find('\0', offset);
      if (end == Bytes::npos) raise(lua, "unfinished string in data");
      push(lua, take(end - offset));
      take(1);
    } else if (field->kind != Kind::kChars) {
      lua_pushnumber(lua, number_of_bytes(*field, take(field->size), format.order()));
    } else if (field->size > 0) {
      push(lua, take(field->size));
    } else {
      // The value before it is its length, and no result.
      if (lua_gettop(lua) == 2 || lua_isnumber(lua, -1) == 0) raise(lua, "format 'c0' needs a previous size");
      push(lua, take(static_cast<size_t>(truncate(lua_tonumber(lua, -1)))));
      lua_remove(lua, -2);
    }
  }
  lua_pushnumber(lua, static_cast<double>(offset + 1));
  return lua_gettop(lua) - 2;
}

int record_size(lua_State* lua) {
  using Kind = RecordField::Kind;
  RecordFormat format(lua);
  size_t size = 0;
  while (const std::optional<RecordField> field = format.next()) {
    luaL_argcheck(lua, field->kind != Kind::kTerminated, 1, "option 's' has no fixed size");
    luaL_argcheck(lua, field->kind != Kind::kChars || field->size > 0, 1, "option 'c0' has no fixed size");
    size += format.padding_before(*field, size) + field->size;
  }
  lua_pushnumber(lua, static_cast<double>(size));
  return 1;
}

}  // namespace

void open_struct(lua_State* lua) {
  lua_newtable(lua);
  set_functions(lua, {{"pack", pack_record}, {"unpack", unpack_record}, {"size", record_size}});
}

}  // namespace septet::lua
