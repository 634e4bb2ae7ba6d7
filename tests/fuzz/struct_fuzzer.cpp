// struct. An input is a format, a line end and data. What unpacks takes as many bytes as struct.size says, and
// gives the same values after it is packed again.

#include "fuzz/script_check.h"

namespace septet::fuzz {
namespace {

constexpr Bytes kCheck = R"lua(
local format, data = ARGV[1], ARGV[2]
pcall(struct.pack, format, data, #data, -1, 2^63, data, 0/0, -2^70)
pcall(struct.unpack, format, data, data:byte(1) or 2^62)
local has_size, size = pcall(struct.size, format)
local values = {pcall(struct.unpack, format, data)}
if not table.remove(values, 1) then
  assert(not has_size or size > #data, 'enough data is refused')
  return
end
local used = table.remove(values) - 1
assert(used <= #data and (not has_size or size == used), 'the size differs')
-- The length before a c0 is no result.
if format:find('c0') then return end
local packed = struct.pack(format, unpack(values))
assert(#packed == used, 'the packed size differs')
for index, value in ipairs({struct.unpack(format, packed)}) do
  local before = values[index] or used + 1
  -- An integer just below 2^63 or 2^64 is rounded up to one that does not fit.
  assert(value == before or before ~= before or before == 2^63 or before == 2^64, 'a packed value reads back changed')
end
)lua";

}  // namespace

void try_input(Bytes input) {
  const Bytes format = take_until(input, "\n");
  check_by_script(kCheck, {std::string(format), std::string(input)});
}

Seeds make_seeds() {
  Seeds seeds{.words = {"<", ">", "!", "!4", "i0", "i3", "I16", "i32", "c0", "c2147483647", "Bc0", "s", "\n"}};
  for (const Bytes format : {"bBhHlLT", ">i3I5x<i16", "!bdbf", "!2 bi c3", "sBc0"}) {
    seeds.inputs.push_back(fmt::format("{}\n{}{:c}\2{}", format, "ab", 0, std::string(40, '\xf1')));
  }
  return seeds;
}

}  // namespace septet::fuzz
