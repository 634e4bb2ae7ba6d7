#pragma once

#include "septet/base/numbers.h"
#include "septet/resp/output.h"
#include "septet/values/string.h"

namespace septet {

enum class Protocol : uint8_t { kResp2 = 2, kResp3 = 3 };

// Writes replies in the client's protocol, so that commands need not know which it is.
class Reply {
 public:
  // Where an aggregate starts whose length is not known yet.
  enum class Start : size_t {};

  Reply(Output& output, Protocol protocol) : output_(&output), protocol_(protocol) {}

  bool is_resp3() const { return protocol_ == Protocol::kResp3; }

  void ok() { output_->append("+OK\r\n"); }
  // Line breaks in these two become spaces. An error's text starts with its code.
  void simple(Bytes text) { line('+', text); }
  void error(Bytes text) { line('-', text); }

  void integer(int64_t value) { header(':', value); }
  void null() { output_->append(is_resp3() ? "_\r\n" : Bytes("$-1\r\n")); }
  void null_array() { output_->append(is_resp3() ? "_\r\n" : Bytes("*-1\r\n")); }
  void boolean(bool value);
  void real(double value) { real_digits(NumberText(value).view()); }
  void real_digits(Bytes digits);
  void big_number(Bytes digits);
  // Prose for people, such as INFO.
  void verbatim(Bytes text, Bytes format = "txt");

  void bulk(Bytes text) {
    char* out = write_header(output_->make_room(kMaxHeader + text.size() + 2), '$', static_cast<int64_t>(text.size()));
    output_->set_end(end_line(copy_bytes(out, text)));
  }
  void bulk_integer(int64_t value) { bulk(NumberText(value).view()); }
  // A key's string. A large one is shared, not copied.
  void value(const StringView& string) {
    const Bytes text = string.bytes();
    if (text.size() < kSmallestSharedValue || !share(string.object())) bulk(text);
  }

  void array(size_t size) { header('*', static_cast<int64_t>(size)); }
  void set(size_t size) { header(is_resp3() ? '~' : '*', static_cast<int64_t>(size)); }
  void push(size_t size) { header(is_resp3() ? '>' : '*', static_cast<int64_t>(size)); }
  void map(size_t pairs) { header(is_resp3() ? '%' : '*', static_cast<int64_t>(is_resp3() ? pairs : 2 * pairs)); }

  // An array of pairs, which RESP3 nests and RESP2 flattens. Call pair() before each.
  void pairs(size_t count) { array(is_resp3() ? count : 2 * count); }
  void pair() {
    if (is_resp3()) array(2);
  }

  template <typename Range>
  void bulks(const Range& texts) {
    array(std::size(texts));
    for (const auto& text : texts) bulk(text);
  }

  // For an aggregate whose length is known only after its items: start(), the items, then one of
  // the others. Nested ones end innermost first.
  Start start() const { return Start{output_->size()}; }
  void end_array(Start start, size_t size) { insert_header(start, '*', size); }
  void end_set(Start start, size_t size) { insert_header(start, is_resp3() ? '~' : '*', size); }
  void end_map(Start start, size_t pairs) {
    insert_header(start, is_resp3() ? '%' : '*', is_resp3() ? pairs : 2 * pairs);
  }
  // Takes back all that was written since.
  void undo(Start start) { output_->truncate(static_cast<size_t>(start)); }

 private:
  static constexpr size_t kMaxHeader = 1 + kMaxIntegerChars + 2;

  // Below this a copy is cheaper than a piece of its own.
  static constexpr size_t kSmallestSharedValue = 16 * kKiB;

  static char* end_line(char* out) {
    std::memcpy(out, "\r\n", 2);  // NOLINT(bugprone-not-null-terminated-result)
    return out + 2;
  }

  static char* write_header(char* out, char kind, int64_t value) {
    *out++ = kind;
    if (const auto small = static_cast<uint64_t>(value); small < 100) {
      *out = static_cast<char>('0' + small / 10);
      out += small >= 10 ? 1 : 0;
      *out = static_cast<char>('0' + small % 10);
      return end_line(out + 1);
    }
    return end_line(write_digits(out, value));
  }
  static char* write_digits(char* out, int64_t value);

  void header(char kind, int64_t value) { output_->set_end(write_header(output_->make_room(kMaxHeader), kind, value)); }
  bool share(const ValkeyObject& string);
  void line(char kind, Bytes text);
  void insert_header(Start start, char kind, size_t size);

  Output* output_;
  Protocol protocol_;
};

}  // namespace septet
