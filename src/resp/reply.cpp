#include "septet/resp/reply.h"

#include <algorithm>

namespace septet {

void Reply::boolean(bool value) {
  if (!is_resp3()) return integer(value ? 1 : 0);
  output_->append(value ? "#t\r\n" : "#f\r\n");
}

void Reply::real_digits(Bytes digits) {
  if (!is_resp3()) return bulk(digits);
  line(',', digits);
}

void Reply::big_number(Bytes digits) {
  if (!is_resp3()) return bulk(digits);
  line('(', digits);
}

void Reply::verbatim(Bytes text, Bytes format) {
  if (!is_resp3()) return bulk(text);
  header('=', static_cast<int64_t>(format.size() + 1 + text.size()));
  for (const Bytes part : {format, Bytes(":"), text, Bytes("\r\n")}) output_->append(part);
}

bool Reply::share(const ValkeyObject& string) {
  SharedObject shared = string.share();
  if (!shared) return false;
  header('$', static_cast<int64_t>(string.payload().size()));
  output_->append_payload(std::move(shared));
  output_->append("\r\n");
  return true;
}

char* Reply::write_digits(char* out, int64_t value) { return std::to_chars(out, out + kMaxIntegerChars, value).ptr; }

void Reply::line(char kind, Bytes text) {
  char* out = output_->make_room(text.size() + 3);
  *out++ = kind;
  out = std::replace_copy_if(
      text.begin(), text.end(), out, [](char c) { return c == '\r' || c == '\n'; }, ' ');
  output_->set_end(end_line(out));
}

void Reply::insert_header(Start start, char kind, size_t size) {
  std::array<char, kMaxHeader> text;
  const char* end = write_header(text.data(), kind, static_cast<int64_t>(size));
  output_->insert(static_cast<size_t>(start), Bytes(text.data(), end - text.data()));
}

}  // namespace septet
