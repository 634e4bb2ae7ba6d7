#pragma once

#include <cstdint>

// A stream in RDB. An ID is two lengths, or, where it is raw, two big-endian numbers of 8 bytes:
//
//   stream     | count | raw ID as a string, node ... | size | last ID | (19) first ID, max deleted ID, entries added |
//              | count | group ... |
//   group      | name | last ID | (19) entries read | count | raw ID, time: 8 B, deliveries ... |
//              | count | consumer ... |
//   consumer   | name | seen: 8 B | (21) active: 8 B | count | raw ID ... |
//
// A node is a listpack, whose IDs are differences from the one before the node:
//
//   node       | live entries | deleted entries | count | name ... | 0 | entry ... |
//   entry      | flags | millis | sequence | value ...  or  count, name, value ... | how many items those were |
namespace septet::rdb {

enum StreamEntryFlag : int64_t { kDeletedEntry = 1, kSharedNames = 2 };

constexpr int64_t stream_entry_items(int64_t fields, bool shares_names) {
  return shares_names ? 3 + fields : 4 + 2 * fields;
}

}  // namespace septet::rdb
