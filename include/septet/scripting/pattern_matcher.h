#pragma once

#include <array>

#include "septet/scripting/lua.h"

namespace septet::lua {

// Lua 5.1's string patterns. Lua's own matcher can neither be stopped while it backtracks, nor limits its
// recursion. This one gives the same results and errors, and checks in with the runner as it goes.
//
// The subject and the pattern are Lua strings, so a zero byte follows each. The first one ends the pattern.
class PatternMatcher {
 public:
  PatternMatcher(lua_State* lua, Bytes subject) : lua_(lua), subject_(subject) {}

  // Where a match that starts at `at` ends, or null. A leading ^ is the caller's to deal with.
  const char* match(const char* at, const char* pattern) {
    count_ = 0;
    return match_rest(at, pattern, 0);
  }

  // These are for the last match, which was `whole`. With no captures, that stands for the first.
  void push_capture(int index, Bytes whole) const;
  // Returns how many it pushed.
  int push_captures(Bytes whole) const;
  bool has_captures() const { return count_ > 0; }

  // Counts work. May serve other clients, or raise.
  void spend(size_t steps) {
    if ((steps_ += steps) > kStepsPerCheck) check_in();
  }

 private:
  static constexpr size_t kStepsPerCheck = 10'000;

  struct Capture {
    enum State : uint8_t { kOpen, kClosed, kPosition };

    const char* begin;
    size_t size;
    State state;
  };

  // What matches one byte: a literal, a dot, a class or a set.
  using Item = Bytes;

  void check_in();
  Item item_at(const char* pattern) const;
  bool accepts(Item item, const char* at);
  bool is_in_set(Item set, char byte);

  const char* match_rest(const char* at, const char* pattern, int depth);
  const char* match_repeated(const char* at, Item item, int depth);
  const char* open_capture(const char* at, const char* pattern, int depth);
  const char* close_capture(const char* at, const char* pattern, int depth);
  // Each takes one item that never backtracks, and moves `pattern` past it.
  const char* take_balanced(const char* at, const char*& pattern);
  const char* take_frontier(const char* at, const char*& pattern);
  const char* take_copy(const char* at, const char*& pattern);

  lua_State* lua_;
  Bytes subject_;
  size_t steps_ = 0;
  int count_ = 0;
  std::array<Capture, LUA_MAXCAPTURES> captures_;
};

}  // namespace septet::lua
