// cmsgpack. An input is a message, which gives the same values at once, one by one, and after it is packed again.
// The values go on to cjson, and into the reply.

#include "fuzz/script_check.h"

namespace septet::fuzz {
namespace {

constexpr Bytes kCheck = R"lua(
-- Tables from the 17th level on are packed as nil, and one that is a key cannot be looked up in a copy.
local function is_comparable(value, depth)
  if type(value) ~= 'table' then return true end
  for key, item in pairs(value) do
    if type(key) == 'table' or not is_comparable(item, depth + 1) then return false end
  end
  return depth < 16
end

local function is_same(one, other)
  if type(one) ~= 'table' or type(other) ~= 'table' then return one == other or (one ~= one and other ~= other) end
  for key, item in pairs(one) do
    if not is_same(item, other[key]) then return false end
  end
  for key in pairs(other) do
    if one[key] == nil then return false end
  end
  return true
end

local function gather(has_succeeded, ...) return has_succeeded and {count = select('#', ...), ...} end

local values = gather(pcall(cmsgpack.unpack, ARGV[1]))
if not values then return end
local offset = 0
for index = 1, values.count do
  local value
  offset, value = cmsgpack.unpack_one(ARGV[1], offset)
  assert((offset == -1) == (index == values.count), 'unpack_one ends elsewhere')
  local packed = cmsgpack.pack(value)
  if is_comparable(value, 0) then
    assert(is_same(value, values[index]), 'unpack_one gives another value')
    assert(is_same(value, cmsgpack.unpack(packed)), 'a packed value reads back changed')
  end
  local is_encoded, json = pcall(cjson.encode, value)
  if is_encoded then pcall(cjson.decode, json) end
end
return {values[1]}
)lua";

}  // namespace

void try_input(Bytes input) { check_by_script(kCheck, {std::string(input)}); }

Seeds make_seeds() {
  Seeds seeds{.words = {"\xdb\xff\xff\xff\xff", "\xdd\xff\xff\xff\xff", "\xdf\xff\xff\xff\xff", "\xcb\x7f\xf8"}};
  for (const Bytes values :
       {"1, -1, 200, -200, 7e4, -7e4, 2^40, -2^40", "0.5, 0.1, 1/0, true, false, nil",
        "'a', string.rep('b', 40), string.rep('c', 300)", "{1, {2, {}}, {a = {b = 1}}, {[2] = 1}}",
        "{string.byte('seventeen letters', 1, -1)}", "{map = {a = 1}}", "{set = {a = true}}", "{double = 1.5}",
        "{big_number = '1'}", "{ok = 'a'}", "{err = 'A b'}", "{verbatim_string = {format = 'txt', string = 'a'}}"}) {
    seeds.inputs.push_back(unescape(check_by_script(fmt::format("return cmsgpack.pack({})", values), {})));
  }
  return seeds;
}

}  // namespace septet::fuzz
