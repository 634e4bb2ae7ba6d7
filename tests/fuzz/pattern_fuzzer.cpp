// Lua's string patterns. An input is a pattern, a subject and a replacement, a line each. Results and errors are
// those of Lua's own string library.

#include "fuzz/script_check.h"
#include "septet/scripting/lua.h"

namespace septet::fuzz {
namespace {

constexpr Bytes kSearches = R"lua(
local pattern, subject, replacement = unpack(ARGV)
local number = (replacement:byte(-1) or 0) % 32 - 16
local notes = {}
local function note(...)
  for index = 1, select('#', ...) do
    local value = select(index, ...)
    notes[#notes + 1] = type(value) .. ' ' .. tostring(value)
  end
  return (...)
end
note(pcall(string.find, subject, pattern))
note(pcall(string.find, subject, pattern, number, true))
note(pcall(string.match, subject, pattern, number))
note(pcall(string.gsub, subject, pattern, replacement))
note(pcall(string.gsub, subject, pattern, {a = 'A', b = {}, [2] = 2}, number))
note(pcall(string.gsub, subject, pattern, note))
local next_match = subject:gmatch(pattern)
for _ = 0, #subject + 1 do note(pcall(next_match)) end
return table.concat(notes, '|')
)lua";

std::string ask_plain_lua(const Strings& arguments) {
  static lua_State* const lua = [] {
    lua_State* state = luaL_newstate();
    luaL_openlibs(state);
    luaL_loadbuffer(state, kSearches.data(), kSearches.size(), "searches");
    return state;
  }();
  lua_settop(lua, 1);
  lua_newtable(lua);
  for (size_t index = 0; index < arguments.size(); ++index) {
    lua::push(lua, arguments[index]);
    lua_rawseti(lua, -2, static_cast<int>(index) + 1);
  }
  lua_setglobal(lua, "ARGV");
  lua_pushvalue(lua, 1);
  lua_call(lua, 0, 1);
  return std::string(lua::to_bytes(lua, -1));
}

}  // namespace

void try_input(Bytes input) {
  // Short, since backtracking takes exponential time.
  Strings arguments;
  for (const size_t most : {18, 10, 8}) arguments.emplace_back(take_until(input, "\n").substr(0, most));
  const std::string found = unescape(check_by_script(kSearches, arguments));
  const std::string expected = ask_plain_lua(arguments);
  if (found != expected) report(fmt::format("expected {}, but found {}", quote(expected), quote(found)));
}

Seeds make_seeds() {
  return {{"^(%a+)=(.-)$\nkey=value\n%2%1", "%f[%w]()[^a-c%]]*\nab de\n%0%", "(a?)%b()%1\na(())a\nx"},
          {"%b", "%f[", "%1", "%z", "()", "[^", "]", ".-", "a*", "%a+", "$\n", "\n"}};
}

}  // namespace septet::fuzz
