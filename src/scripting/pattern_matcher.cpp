#include "septet/scripting/pattern_matcher.h"

#include <algorithm>
#include <cctype>

#include "septet/scripting/runner.h"
#include "septet/scripting/vm.h"

namespace septet::lua {
namespace {

constexpr int kDeepestPattern = 5000;

// `letter` follows a %. One that names no class stands for itself.
bool is_in_class(char letter, char byte) {
  const int code = static_cast<uint8_t>(byte);
  const auto unless_upper = [&](int is_in) { return (is_in != 0) == (letter >= 'a'); };
  // clang-format off
  switch (to_lower(letter)) {
    case 'a': return unless_upper(std::isalpha(code));
    case 'c': return unless_upper(std::iscntrl(code));
    case 'd': return unless_upper(std::isdigit(code));
    case 'l': return unless_upper(std::islower(code));
    case 'p': return unless_upper(std::ispunct(code));
    case 's': return unless_upper(std::isspace(code));
    case 'u': return unless_upper(std::isupper(code));
    case 'w': return unless_upper(std::isalnum(code));
    case 'x': return unless_upper(std::isxdigit(code));
    case 'z': return unless_upper(code == 0 ? 1 : 0);
    default: return letter == byte;
  }
  // clang-format on
}

}  // namespace

void PatternMatcher::check_in() {
  steps_ = 0;
  LuaVm::of(lua_).runner().check_in(lua_);
}

inline PatternMatcher::Item PatternMatcher::item_at(const char* pattern) const {
  if (pattern[0] == '%') {
    if (pattern[1] == '\0') raise(lua_, "malformed pattern (ends with '%')");
    return {pattern, 2};
  }
  if (pattern[0] != '[') return {pattern, 1};
  // A set's first member may be a ].
  const char* const first = pattern + (pattern[1] == '^' ? 2 : 1);
  const char* end = first;
  for (; end == first || *end != ']'; end += end[0] == '%' && end[1] != '\0' ? 2 : 1) {
    if (*end == '\0') raise(lua_, "malformed pattern (missing ']')");
  }
  return {pattern, end + 1};
}

inline bool PatternMatcher::accepts(Item item, const char* at) {
  if (at == subject_.end()) return false;
  if (item.size() == 1) return item[0] == *at || item[0] == '.';
  return item[0] == '%' ? is_in_class(item[1], *at) : is_in_set(item, *at);
}

bool PatternMatcher::is_in_set(Item set, char byte) {
  spend(set.size());
  const bool is_negated = set[1] == '^';
  const auto code = [](char c) { return static_cast<uint8_t>(c); };
  const char* const end = &set.back();
  for (const char* member = set.data() + (is_negated ? 2 : 1); member < end;) {
    const bool is_class = member[0] == '%';
    const bool is_range = !is_class && member[1] == '-' && end - member > 2;
    const bool is_in = is_class   ? is_in_class(member[1], byte)
                       : is_range ? code(member[0]) <= code(byte) && code(byte) <= code(member[2])
                                  : member[0] == byte;
    if (is_in) return !is_negated;
    member += is_class ? 2 : is_range ? 3 : 1;
  }
  return is_negated;
}

// Only repetitions and captures recurse.
const char* PatternMatcher::match_rest(const char* at, const char* pattern, int depth) {
  if (depth > kDeepestPattern) raise(lua_, "pattern too complex");
  while (at != nullptr && pattern[0] != '\0') {
    if (pattern[0] == '(') return open_capture(at, pattern + 1, depth + 1);
    if (pattern[0] == ')') return close_capture(at, pattern + 1, depth + 1);
    if (pattern[0] == '$' && pattern[1] == '\0') return at == subject_.end() ? at : nullptr;
    const char escaped = pattern[0] == '%' ? pattern[1] : '\0';
    if (escaped == 'b') {
      at = take_balanced(at, pattern);
    } else if (escaped == 'f') {
      at = take_frontier(at, pattern);
    } else if (escaped >= '0' && escaped <= '9') {
      at = take_copy(at, pattern);
    } else {
      const Item item = item_at(pattern);
      spend(item.size());
      pattern = item.end();
      if (*pattern == '*' || *pattern == '+' || *pattern == '-' || *pattern == '?') {
        return match_repeated(at, item, depth + 1);
      }
      at = accepts(item, at) ? at + 1 : nullptr;
    }
  }
  return at;
}

const char* PatternMatcher::match_repeated(const char* at, Item item, int depth) {
  const char kind = *item.end();
  const char* const rest = item.end() + 1;
  if (kind == '-') {
    for (;; ++at) {
      spend(1);
      if (const char* end = match_rest(at, rest, depth)) return end;
      if (!accepts(item, at)) return nullptr;
    }
  }
  const ptrdiff_t most = kind == '?' ? 1 : PTRDIFF_MAX;
  ptrdiff_t count = 0;
  while (count < most && accepts(item, at + count)) ++count;
  spend(count);
  for (const ptrdiff_t fewest = kind == '+' ? 1 : 0; count >= fewest; --count) {
    if (const char* end = match_rest(at + count, rest, depth)) return end;
  }
  return nullptr;
}

const char* PatternMatcher::open_capture(const char* at, const char* pattern, int depth) {
  if (count_ == LUA_MAXCAPTURES) raise(lua_, "too many captures");
  const bool is_position = pattern[0] == ')';
  captures_[count_++] = {at, 0, is_position ? Capture::kPosition : Capture::kOpen};
  const char* end = match_rest(at, is_position ? pattern + 1 : pattern, depth);
  if (end == nullptr) --count_;
  return end;
}

const char* PatternMatcher::close_capture(const char* at, const char* pattern, int depth) {
  const auto is_open = [](const Capture& capture) { return capture.state == Capture::kOpen; };
  const auto capture = std::find_if(captures_.rend() - count_, captures_.rend(), is_open);
  if (capture == captures_.rend()) raise(lua_, "invalid pattern capture");
  capture->size = at - capture->begin;
  capture->state = Capture::kClosed;
  const char* end = match_rest(at, pattern, depth);
  if (end == nullptr) capture->state = Capture::kOpen;
  return end;
}

// %b()
const char* PatternMatcher::take_balanced(const char* at, const char*& pattern) {
  if (pattern[2] == '\0' || pattern[3] == '\0') raise(lua_, "unbalanced pattern");
  const char opener = pattern[2];
  const char closer = pattern[3];
  pattern += 4;
  if (*at != opener) return nullptr;
  size_t open = 1;
  const char* end = at + 1;
  for (; open > 0 && end != subject_.end(); ++end) open += *end == closer ? -1 : *end == opener ? 1 : 0;
  spend(end - at);
  return open == 0 ? end : nullptr;
}

// %f[set]
const char* PatternMatcher::take_frontier(const char* at, const char*& pattern) {
  if (pattern[2] != '[') raise(lua_, "missing '[' after '%f' in pattern");
  const Item set = item_at(pattern + 2);
  pattern = set.end();
  return !is_in_set(set, at == subject_.begin() ? '\0' : at[-1]) && is_in_set(set, *at) ? at : nullptr;
}

// %1
const char* PatternMatcher::take_copy(const char* at, const char*& pattern) {
  const int index = pattern[1] - '1';
  pattern += 2;
  if (index < 0 || index >= count_ || captures_[index].state == Capture::kOpen) raise(lua_, "invalid capture index");
  const Capture& capture = captures_[index];
  spend(1 + capture.size);
  const bool repeats = Bytes(at, subject_.end()).starts_with(Bytes(capture.begin, capture.size));
  return repeats && capture.state != Capture::kPosition ? at + capture.size : nullptr;
}

void PatternMatcher::push_capture(int index, Bytes whole) const {
  if (index == 0 && count_ == 0) return push(lua_, whole);
  if (index >= count_) raise(lua_, "invalid capture index");
  const Capture& capture = captures_[index];
  if (capture.state == Capture::kOpen) raise(lua_, "unfinished capture");
  if (capture.state == Capture::kPosition) return lua_pushinteger(lua_, capture.begin - subject_.begin() + 1);
  push(lua_, {capture.begin, capture.size});
}

int PatternMatcher::push_captures(Bytes whole) const {
  const int count = std::max(count_, 1);
  luaL_checkstack(lua_, count, "too many captures");
  for (int index = 0; index < count; ++index) push_capture(index, whole);
  return count;
}

}  // namespace septet::lua
