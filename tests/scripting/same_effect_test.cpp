// Every write command in the table, with arguments drawn from its usage text, directly, inside MULTI and from Lua.

#include <set>

#include "scripting/fixture.h"
#include "septet/commands/admin/usage_tree.h"
#include "septet/dispatch/command_table.h"
#include "septet/keyspace/errors.h"
#include "support/event_recorder.h"

namespace septet {
namespace {

// Each fills the key that stands for {}, and says how to read all of it.
struct SampleType {
  Bytes fill;
  Bytes read;
};

constexpr SampleType kSampleTypes[] = {
    {"SET {} 1", "GET {}"},
    {"RPUSH {} 1 2 3", "LRANGE {} 0 -1"},
    {"SADD {} 1 3", "SMEMBERS {}"},
    {"ZADD {} 1 1 2 2", "ZRANGE {} 0 -1 WITHSCORES"},
    {"HSETEX {} EX 100 FIELDS 1 1 1", "HGETALL {}"},
    {"EXHSET {} 1 1 EX 100", "EXHGETALLWITHVER {}"},
    {"XADD {0} 1 1 1\r\nXADD {0} 2 1 1\r\nXGROUP CREATE {0} 1 0\r\nXREADGROUP GROUP 1 1 COUNT 1 STREAMS {0} >",
     "XINFO STREAM {} FULL"},
};

class SameEffectTest : public ScriptTest {
 protected:
  using Request = std::vector<std::string>;

  enum class Way { kDirect, kInMulti, kFromLua };

  struct Outcome {
    std::string reply;
    std::string events;
    std::string data;
  };

  std::string draw_value(Bytes name) {
    const auto one_of = [&](std::initializer_list<const char*> values) {
      return values.begin()[random_.below(values.size())];
    };
    const bool is_key =
        (name.ends_with("key") || name == "source" || name == "destination" || name == "src" || name == "dst");
    if (is_key) return one_of({"a", "a", "b", "missing"});
    if (name == "serialized-value") return payload_;
    if (name == "encoding") return "u8";
    if (name == "min") return one_of({"1", "-"});
    if (name == "max") return one_of({"2", "+"});
    return one_of({"0", "1", "1", "1", "2"});
  }

  void draw(const UsageNode& node, Request& words) {
    if (node.is_optional && random_.below(4) != 0) return;
    if (!node.token.empty()) words.emplace_back(node.token);
    if (node.kind == UsageNode::Kind::kValue) words.push_back(draw_value(node.name));
    if (node.kind == UsageNode::Kind::kOneOf) return draw(node.children[random_.below(node.children.size())], words);
    for (const UsageNode& child : node.children) draw(child, words);
  }

  Outcome try_out(const SampleType& type, Request request, Way way) {
    const bool in_transaction = way == Way::kInMulti;
    if (way == Way::kFromLua) request.insert(request.begin(), {"EVAL", "return redis.pcall(unpack(ARGV))", "0"});
    const auto on = [&](Bytes line, Bytes key) {
      client_.send(fmt::format(fmt::runtime(line), key) + "\r\n");
      return client_.read();
    };
    run("FLUSHALL");
    on(type.fill, "a");
    on(type.fill, "b");
    run("EXPIRE a 1000");
    services().keyspace.random() = Random(1);
    events_.take();

    Outcome outcome;
    if (in_transaction) run("MULTI");
    outcome.reply = run_words(request);
    if (in_transaction && outcome.reply == "+QUEUED") {
      const std::string replies = run("EXEC");
      outcome.reply = replies.substr(1, replies.size() - 2);
    } else if (in_transaction) {
      run("DISCARD");
    } else if (outcome.reply.empty()) {
      other_.run("CLIENT UNBLOCK " + std::to_string(client_.client.id));
      client_.read();
    }
    outcome.events = events_.take();
    for (const Bytes select : {"SELECT 1", "SELECT 0"}) {
      run(select);
      for (const std::string& key : sorted_items("KEYS *")) {
        outcome.data +=
            fmt::format("{} {} {} {} {}; ", select, key, on("TYPE {}", key), on(type.read, key), on("PTTL {}", key));
      }
    }
    return outcome;
  }

  const std::string payload_ = (run("SET a 7"), run("DUMP a"));
  Random random_{1};
  EventRecorder events_{services().keyspace};
};

TEST_F(SameEffectTest, EveryWriteDirectlyInsideMultiAndFromLua) {
  constexpr int kChangesWanted = 4;
  constexpr int kMostTries = 3000;
  for (const CommandEntry& command : services().commands.entries()) {
    if ((command.flags & kWrite) == 0 || (command.flags & kNoMulti) != 0) continue;
    if ((command.categories & kScriptingCategory) != 0) continue;  // these change no key by themselves
    if (command.name == "migrate") continue;                       // it would connect to whatever host was drawn
    const std::vector<UsageNode> usage = parse_usage(command.usage).value();
    std::set<const SampleType*> wrong_types;
    int changes = 0;
    for (int tries = 0; tries < kMostTries && changes < kChangesWanted; ++tries) {
      Request request = {std::string(command.name)};
      if (command.parent != nullptr) request.emplace(request.begin(), command.parent->name);
      for (const UsageNode& node : usage) draw(node, request);
      const SampleType& type = kSampleTypes[tries % std::size(kSampleTypes)];
      // Once a type has been refused, more tries with it would show nothing new.
      if (wrong_types.contains(&type)) continue;
      SCOPED_TRACE(testing::PrintToString(request) + " after " + std::string(type.fill));

      const Outcome direct = try_out(type, request, Way::kDirect);
      const Outcome queued = try_out(type, request, Way::kInMulti);
      if (direct.reply == error(errors::kWrongType) && tries > 60) wrong_types.insert(&type);
      // A command that would wait gives up at once inside MULTI.
      ASSERT_TRUE(direct.reply.empty() || direct.reply == queued.reply) << direct.reply << " and " << queued.reply;
      ASSERT_EQ(direct.events, queued.events);
      ASSERT_EQ(direct.data, queued.data);
      if ((command.flags & kNoScript) == 0) {
        const Outcome scripted = try_out(type, request, Way::kFromLua);
        ASSERT_EQ(direct.events, scripted.events);
        ASSERT_EQ(direct.data, scripted.data);
      }
      changes += !direct.events.empty() || direct.data != try_out(type, {"PING"}, Way::kDirect).data ? 1 : 0;
    }
    EXPECT_GT(changes, 0) << command.full_name << " never changed anything: give it a sample type or value above";
  }
}

}  // namespace
}  // namespace septet
