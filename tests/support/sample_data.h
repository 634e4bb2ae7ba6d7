#pragma once

#include <functional>
#include <map>

#include "septet/base/random.h"
#include "support/process.h"

// Data sets for tests that move data from one server to another. No key or value in them holds ", ".
namespace septet {

// Sends a request, and returns its reply as TestClient or HiredisClient spells it.
using Requester = std::function<std::string(const Strings&)>;

// The commands that a server knows: Redis 7.0's, those and HEXPIRE's family, or also the EXH family.
enum class Dialect { kRedis70, kRedis74, kFieldExpiry };

// A write with blanks. $k is a key of its kind, $a any key of random_write's, $t some text, $n a number below 20,
// $d a database and $l a TTL.
struct WritePattern {
  Bytes kind;
  Bytes words;
};
Strings fill_blanks(const WritePattern& write, Random& random, Dialect dialect, int short_ttl);

// A random write to one of a few keys of every type, some of which grow large. Deadlines are either
// `short_ttl` milliseconds or days away.
Strings random_write(Random& random, Dialect dialect, int short_ttl);

// Fills databases 0 to 2 with keys of every type, in their small and large forms.
void fill_sample_data(const Requester& request, Random& random, Dialect dialect);

// Takes the entries that a stream has deleted out of its groups' pending lists.
void drop_deleted_pending_entries(const Requester& request);

// All that commands can see of databases 0 to 2, by database and key. Leaves database 0 selected.
std::map<std::string, std::string> describe_data(const Requester& request, Dialect dialect);

// The first difference, or empty.
std::string first_difference(const std::map<std::string, std::string>& expected,
                             const std::map<std::string, std::string>& actual);

}  // namespace septet
