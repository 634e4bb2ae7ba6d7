#include "septet/values/list_entry.h"

#include "septet/values/packed_integer.h"

namespace septet {

Bytes list_entry::read_unusual(const char* entry, NumberText& digits) {
  const uint8_t tag = tag_at(entry);
  const Bytes body(entry + frame_size(tag), next(entry) - frame_size(tag));
  if (tag < kInteger) return body;
  digits = NumberText(packed_integer::read(body));
  return digits.view();
}

ListElement::ListElement(Bytes text) : body_(text) {
  if (const auto number = parse_integer(text)) {
    const size_t size = packed_integer::size(*number);
    packed_integer::write(integer_.data(), size, *number);
    body_ = {integer_.data(), size};
    tag_ = list_entry::kInteger + size - 1;
  } else if (text.size() < list_entry::kMedium) {
    tag_ = text.size();
  } else {
    tag_ = text.size() <= UINT16_MAX ? list_entry::kMedium : list_entry::kLong;
  }
}

void ListElement::write_with_lengths(char* out) const {
  const auto write_framed = [&](auto length) {
    *out = static_cast<char>(tag_);
    store(out + 1, length);
    char* end = copy_bytes(out + 1 + sizeof length, body_);
    store(end, length);
    end[sizeof length] = static_cast<char>(tag_);
  };
  if (tag_ == list_entry::kMedium) return write_framed(static_cast<uint16_t>(body_.size()));
  write_framed(uint64_t{body_.size()});
}

const char* ListRun::at(size_t index) const {
  const bool from_start = index <= count / 2;
  const char* entry = from_start ? begin : end;
  if (from_start) {
    for (; index > 0; --index) entry = list_entry::next(entry);
  } else {
    for (; index < count; ++index) entry = list_entry::previous(entry);
  }
  return entry;
}

ListRun erase_matches(ListRun run, const ListElement& element, ListEnd from, size_t limit) {
  const char* entry = run.begin;
  if (from == ListEnd::kRight && limit < run.count) {
    entry = run.end;
    for (size_t seen = 0; seen < limit && entry != run.begin;) {
      entry = list_entry::previous(entry);
      if (element.matches(entry)) ++seen;
    }
  }
  char* out = const_cast<char*>(entry);
  const char* unmoved = entry;
  const auto keep_until = [&](const char* end) {
    if (out != unmoved) std::memmove(out, unmoved, end - unmoved);
    out += end - unmoved;
  };
  size_t erased = 0;
  while (entry != run.end && erased < limit) {
    const char* next = list_entry::next(entry);
    if (element.matches(entry)) {
      keep_until(entry);
      unmoved = next;
      ++erased;
    }
    entry = next;
  }
  keep_until(run.end);
  return {run.begin, out, run.count - erased};
}

}  // namespace septet
