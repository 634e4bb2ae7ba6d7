// string.find, match, gmatch and gsub, on a matcher that can be stopped.

#include <algorithm>
#include <cstring>
#include <optional>

#include "septet/scripting/libraries.h"
#include "septet/scripting/pattern_matcher.h"

namespace septet::lua {
namespace {

// Tries each start from `from` to `last`.
std::optional<Bytes> first_match(PatternMatcher& matcher, const char* from, const char* last, const char* pattern) {
  for (; from <= last; ++from) {
    if (const char* end = matcher.match(from, pattern)) return Bytes(from, end);
  }
  return std::nullopt;
}

// What find and match share: a subject, a pattern, and where to start, from either end.
struct PatternSearch {
  explicit PatternSearch(lua_State* lua) : subject(check_bytes(lua, 1)), pattern(check_bytes(lua, 2)) {
    const auto size = static_cast<lua_Integer>(subject.size());
    const lua_Integer start = luaL_optinteger(lua, 3, 1);
    from = subject.begin() + std::clamp<lua_Integer>(start < 0 ? size + start : start - 1, 0, size);
  }

  std::optional<Bytes> by(PatternMatcher& matcher) const {
    if (pattern.starts_with('^')) return first_match(matcher, from, from, pattern.data() + 1);
    return first_match(matcher, from, subject.end(), pattern.data());
  }

  // In linear time, which Lua's own search is not.
  std::optional<Bytes> as_plain_text() const {
    const void* found = memmem(from, subject.end() - from, pattern.data(), pattern.size());
    return found == nullptr ? std::nullopt : std::optional(Bytes(static_cast<const char*>(found), pattern.size()));
  }

  Bytes subject;
  Bytes pattern;
  const char* from;
};

int push_no_match(lua_State* lua) {
  lua_pushnil(lua);
  return 1;
}

int find_pattern(lua_State* lua) {
  const PatternSearch search(lua);
  const bool is_plain = lua_toboolean(lua, 4) != 0 || std::strpbrk(search.pattern.data(), "$%(*+-.?[^") == nullptr;
  PatternMatcher matcher(lua, search.subject);
  const std::optional<Bytes> found = is_plain ? search.as_plain_text() : search.by(matcher);
  if (!found) return push_no_match(lua);
  lua_pushinteger(lua, found->begin() - search.subject.begin() + 1);
  lua_pushinteger(lua, found->end() - search.subject.begin());
  return 2 + (matcher.has_captures() ? matcher.push_captures(*found) : 0);
}

int match_pattern(lua_State* lua) {
  const PatternSearch search(lua);
  PatternMatcher matcher(lua, search.subject);
  const std::optional<Bytes> found = search.by(matcher);
  return found ? matcher.push_captures(*found) : push_no_match(lua);
}

// Its upvalues are the subject, the pattern, and the offset to go on from.
int next_of_matches(lua_State* lua) {
  const Bytes subject = to_bytes(lua, lua_upvalueindex(1));
  const char* from = subject.begin() + lua_tointeger(lua, lua_upvalueindex(3));
  PatternMatcher matcher(lua, subject);
  const std::optional<Bytes> found = first_match(matcher, from, subject.end(), lua_tostring(lua, lua_upvalueindex(2)));
  if (!found) return 0;
  lua_pushinteger(lua, found->end() - subject.begin() + (found->empty() ? 1 : 0));
  lua_replace(lua, lua_upvalueindex(3));
  return matcher.push_captures(*found);
}

int iterate_matches(lua_State* lua) {
  check_bytes(lua, 1);
  check_bytes(lua, 2);
  lua_settop(lua, 2);
  lua_pushinteger(lua, 0);
  lua_pushcclosure(lua, next_of_matches, 3);
  return 1;
}

constexpr int kReplacementArgument = 3;

void add_expanded_text(lua_State* lua, PatternMatcher& matcher, Bytes found, luaL_Buffer& out) {
  const Bytes text = to_bytes(lua, kReplacementArgument);
  matcher.spend(text.size());
  for (const char* at = text.begin(); at < text.end(); ++at) {
    // A last % escapes the zero byte after the string.
    const bool is_escaped = *at == '%';
    if (is_escaped) ++at;
    if (!is_escaped || *at < '0' || *at > '9') {
      luaL_addchar(&out, *at);
    } else if (*at == '0') {
      luaL_addlstring(&out, found.data(), found.size());
    } else {
      matcher.push_capture(*at - '1', found);
      luaL_addvalue(&out);
    }
  }
}

void add_replacement(lua_State* lua, PatternMatcher& matcher, Bytes found, luaL_Buffer& out) {
  if (lua_isfunction(lua, kReplacementArgument)) {
    lua_pushvalue(lua, kReplacementArgument);
    lua_call(lua, matcher.push_captures(found), 1);
  } else if (lua_istable(lua, kReplacementArgument)) {
    matcher.push_capture(0, found);
    lua_gettable(lua, kReplacementArgument);
  } else {
    return add_expanded_text(lua, matcher, found, out);
  }
  if (lua_toboolean(lua, -1) == 0) {
    lua_pop(lua, 1);
    push(lua, found);
  }
  if (lua_isstring(lua, -1) == 0) {
    raise(lua, std::string("invalid replacement value (a ") + luaL_typename(lua, -1) + ")");
  }
  luaL_addvalue(&out);
}

int replace_matches(lua_State* lua) {
  const Bytes subject = check_bytes(lua, 1);
  const Bytes pattern = check_bytes(lua, 2);
  const int most = luaL_optint(lua, 4, INT32_MAX);
  const bool can_replace = lua_isstring(lua, kReplacementArgument) != 0 || lua_isfunction(lua, kReplacementArgument) ||
                           lua_istable(lua, kReplacementArgument);
  luaL_argcheck(lua, can_replace, kReplacementArgument, "string/function/table expected");
  const bool is_anchored = pattern.starts_with('^');
  const char* const last = is_anchored ? subject.begin() : subject.end();

  PatternMatcher matcher(lua, subject);
  luaL_Buffer out;
  luaL_buffinit(lua, &out);
  const char* copied_to = subject.begin();
  int count = 0;
  for (const char* from = copied_to; count < most; ++count) {
    const std::optional<Bytes> found = first_match(matcher, from, last, pattern.data() + (is_anchored ? 1 : 0));
    if (!found) break;
    luaL_addlstring(&out, copied_to, found->begin() - copied_to);
    add_replacement(lua, matcher, *found, out);
    matcher.spend(1);
    copied_to = found->end();
    from = found->empty() ? copied_to + 1 : copied_to;
  }
  luaL_addlstring(&out, copied_to, subject.end() - copied_to);
  luaL_pushresult(&out);
  lua_pushinteger(lua, count);
  return 2;
}

}  // namespace

void set_pattern_functions(lua_State* lua) {
  set_functions(lua, {{"find", find_pattern}, {"match", match_pattern}, {"gsub", replace_matches}});
  set_functions(lua, {{"gmatch", iterate_matches}, {"gfind", iterate_matches}});
}

}  // namespace septet::lua
