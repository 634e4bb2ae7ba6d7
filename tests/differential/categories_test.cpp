// ACL categories decide what a rule such as +@read grants, so each command must have exactly Redis's.

#include <gtest/gtest.h>

#include <map>
#include <set>

#include "support/raw_connection.h"
#include "support/server_process.h"

namespace septet::differential {
namespace {

using Categories = std::set<std::string>;
// By names such as "get" and "config|get".
using CategoriesByCommand = std::map<std::string, Categories>;

void collect_categories(const RawReply& commands, CategoriesByCommand& found) {
  constexpr size_t kCategoriesField = 6;
  constexpr size_t kSubcommandsField = 9;
  for (const RawReply& command : commands.elements) {
    Categories& categories = found[command.elements.at(0).text()];
    for (const RawReply& name : command.elements.at(kCategoriesField).elements) categories.insert(name.text());
    collect_categories(command.elements.at(kSubcommandsField), found);
  }
}

CategoriesByCommand categories_in(const std::string& program) {
  const ServerProcess server({"--save", ""}, program);
  CategoriesByCommand found;
  collect_categories(RawConnection(server.port()).call({"COMMAND"}), found);
  return found;
}

// Each command that Redis 7.0 lacks, and one of 7.0's that has the categories which later servers give it.
const std::map<std::string, std::string> kLaterCommands = {
    {"client|no-touch", "client|setname"},
    {"client|setinfo", "client|setname"},
    {"delifeq", "getdel"},
    {"msetex", "mset"},
    {"waitaof", "wait"},
    {"hexpire", "hset"},
    {"hexpireat", "hset"},
    {"hpexpire", "hset"},
    {"hpexpireat", "hset"},
    {"hpersist", "hset"},
    {"hgetdel", "hset"},
    {"hgetex", "hset"},
    {"hsetex", "hset"},
    {"hexpiretime", "hget"},
    {"hpexpiretime", "hget"},
    {"httl", "hget"},
    {"hpttl", "hget"},
};

// Empty if Redis has nothing to compare the command with.
std::string redis_counterpart(const std::string& name, const Categories& ours, const CategoriesByCommand& redis) {
  if (redis.contains(name)) return name;
  if (kLaterCommands.contains(name)) return kLaterCommands.at(name);
  if (name.starts_with("debug|")) return "debug";  // one command in Redis
  if (!name.starts_with("exh")) return "";
  if (ours.contains("@write")) return "hset";
  return ours.contains("@fast") ? "hget" : "hgetall";
}

TEST(Differential, EveryCommandHasTheAclCategoriesOfRedis) {
  const char* reference = std::getenv("SEPTET_REFERENCE");
  CategoriesByCommand redis = categories_in(reference != nullptr ? reference : "redis-server");
  redis.at("wait").insert("@blocking");  // which 7.0 leaves out, and later versions have
  const CategoriesByCommand septet = categories_in(septet_program());
  ASSERT_TRUE(septet.contains("config|get"));
  for (const auto& [name, categories] : septet) {
    const std::string counterpart = redis_counterpart(name, categories, redis);
    ASSERT_FALSE(counterpart.empty()) << "add " << name << " to kLaterCommands";
    EXPECT_EQ(categories, redis.at(counterpart)) << name;
  }
}

}  // namespace
}  // namespace septet::differential
