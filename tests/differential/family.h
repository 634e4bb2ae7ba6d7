#pragma once

#include <map>
#include <string>
#include <vector>

// Seeded random commands go to Septet and to Debian's redis-server 7.0, in RESP2 and in RESP3. Each
// pair of replies must be the same bytes, and so must the two keyspaces. A family is one file:
//
//   TEST(Differential, Sets) {
//     compare_with_redis({
//         .pools = {{"member", {"a", "b", "1", ""}}},
//         .commands = {{"SADD <key> <member>...", kExact, 5}, {"SMEMBERS <key>", kUnordered}},
//     });
//   }
//
// Septet follows Redis 7.4. Where 7.0 differs, leave the case out of the templates and say why: for
// example, 7.0 prints a score with 17 digits, so scores here are short binary fractions such as 1.25.
//
// Environment: SEPTET_SEED and SEPTET_ROUNDS give other and longer runs. SEPTET_REFERENCE names another
// reference, and SEPTET_SERVER another subject: Redis 7.4 as the subject shows what to leave out.
namespace septet::differential {

enum Comparison {
  kExact,
  kUnordered,       // the elements in any order; for a SCAN reply, those after the cursor
  kUnorderedPairs,  // the same, for fields that take turns with their values
  kSeconds,         // integers read from the clock: apart by no more than the time between the two readings
  kMilliseconds,
};

// One request in 16 is spoilt: it loses its last argument, or gets the word "junk" in place of one or at the end.
enum Spoiling { kSometimesSpoilt, kNeverSpoilt };

struct Template {
  // As in Redis's manual:  <pool>  [optional]  (one|of|these)  [NX|XX]  <repeated>...  (<field> <value>)...
  // A word with any of these signs in it has to come from a pool.
  std::string syntax;
  Comparison comparison = kExact;
  int weight = 1;  // how often it is drawn, beside the others
  Spoiling spoiling = kSometimesSpoilt;
};

using Pools = std::map<std::string, std::vector<std::string>>;

struct Family {
  // These add to, or replace, the common pools in generator.cpp: key, value, integer, index, count, deadline...
  Pools pools;
  // Now and then a <key> is also deleted, or made a value of some other type.
  std::vector<Template> commands;
  // Sent to both first, such as "CONFIG SET hash-max-listpack-entries 4".
  std::vector<std::string> setup;
};

void compare_with_redis(const Family& family);

}  // namespace septet::differential
