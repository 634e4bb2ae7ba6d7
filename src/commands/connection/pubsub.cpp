// Subscribing and publishing.

#include "septet/session/pubsub.h"

#include "septet/base/glob.h"
#include "septet/commands/common/subcommand_syntax.h"
#include "septet/commands/connection/errors.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/services.h"

namespace septet {
namespace {

// One for each name, with how many subscriptions the client then has. Shard channels count apart.
void confirm_subscription(Call& call, Topic topic, std::optional<Bytes> name) {
  const auto count = [&](Topic kind) { return call.server.pubsub.subscription_count(call.client, kind); };
  const size_t total = topic == Topic::kShardChannel ? count(topic) : count(Topic::kChannel) + count(Topic::kPattern);
  const auto write = [&](Reply reply) {
    reply.push(3);
    reply.bulk(call.name());
    if (name) {
      reply.bulk(*name);
    } else {
      reply.null();
    }
    reply.integer(static_cast<int64_t>(total));
  };
  // It stands in for the command's reply, but CLIENT REPLY does not silence it.
  if (call.client.has(Client::kSilenced)) return call.server.clients.push(call.client, write);
  write(call.reply);
}

template <Topic kTopic>
void subscribe(Call& call) {
  if (kTopic == Topic::kShardChannel && call.caller == Caller::kTransaction) {
    refuse(errors::kCannotWaitHere, "SSUBSCRIBE");
  }
  for (const Word& name : call.args.rest()) {
    call.server.pubsub.subscribe(call.client, kTopic, name.text);
    confirm_subscription(call, kTopic, name.text);
  }
}

template <Topic kTopic>
void unsubscribe(Call& call) {
  const auto leave = [&](Bytes name) {
    call.server.pubsub.unsubscribe(call.client, kTopic, name);
    confirm_subscription(call, kTopic, name);
  };
  if (call.args.done()) {
    const std::vector<std::string> names = call.server.pubsub.subscriptions(call.client, kTopic);
    if (names.empty()) confirm_subscription(call, kTopic, std::nullopt);
    for (const std::string& name : names) leave(name);
  }
  while (!call.args.done()) leave(call.args.next());
}

void publish(Call& call) {
  const Bytes channel = call.args.next();
  call.reply.integer(static_cast<int64_t>(call.server.pubsub.publish(channel, call.args.next())));
  call.emit_request(kForReplicas);
}

void spublish(Call& call) {
  const Bytes channel = call.args.next();
  call.reply.integer(static_cast<int64_t>(call.server.pubsub.publish_to_shard(channel, call.args.next())));
  call.emit_request(kForReplicas);
}

template <Topic kTopic>
void pubsub_channels(Call& call) {
  expect_arguments_at_most(call, 1);
  const bool wants_all = call.args.done();
  std::vector<Bytes> names;
  call.server.pubsub.for_each_name(kTopic, [&](Bytes name) {
    if (wants_all || glob_match(call.args.peek(), name)) names.push_back(name);
  });
  call.reply.bulks(names);
}

template <Topic kTopic>
void pubsub_numsub(Call& call) {
  call.reply.array(2 * call.args.left());
  for (const Word& name : call.args.rest()) {
    call.reply.bulk(name.text);
    call.reply.integer(static_cast<int64_t>(call.server.pubsub.subscriber_count(kTopic, name.text)));
  }
}

void pubsub_numpat(Call& call) {
  call.reply.integer(static_cast<int64_t>(call.server.pubsub.name_count(Topic::kPattern)));
}

constexpr uint64_t kAboutChannels = kPubSub | kLoading | kStale;
constexpr uint64_t kSubscribes = kAboutChannels | kNoScript | kAllowSubscribed;
constexpr uint64_t kPublishes = kAboutChannels | kFast | kMayReplicate;

// clang-format off
constexpr Command kPubSubSubcommands[] = {
    {.name = "channels", .run = pubsub_channels<Topic::kChannel>, .arity = -2, .flags = kAboutChannels,
     .usage = "[pattern]", .summary = "Lists the channels that have subscribers."},
    {.name = "numsub", .run = pubsub_numsub<Topic::kChannel>, .arity = -2, .flags = kAboutChannels,
     .usage = "[channel [channel ...]]", .summary = "Counts the subscribers of each channel, leaving patterns aside."},
    {.name = "numpat", .run = pubsub_numpat, .arity = 2, .flags = kAboutChannels,
     .summary = "Counts the patterns that have subscribers."},
    {.name = "shardchannels", .run = pubsub_channels<Topic::kShardChannel>, .arity = -2, .flags = kAboutChannels,
     .usage = "[pattern]", .summary = "Lists the shard channels that have subscribers."},
    {.name = "shardnumsub", .run = pubsub_numsub<Topic::kShardChannel>, .arity = -2, .flags = kAboutChannels,
     .usage = "[shardchannel [shardchannel ...]]", .summary = "Counts the subscribers of each shard channel."},
};

constexpr Command kPubSubCommands[] = {
    {.name = "subscribe", .run = subscribe<Topic::kChannel>, .arity = -2, .flags = kSubscribes,
     .channels = Channels::kAll,
     .usage = "channel [channel ...]", .summary = "Listens to channels."},
    {.name = "psubscribe", .run = subscribe<Topic::kPattern>, .arity = -2, .flags = kSubscribes,
     .channels = Channels::kPatterns,
     .usage = "pattern [pattern ...]", .summary = "Listens to the channels that match patterns."},
    {.name = "ssubscribe", .run = subscribe<Topic::kShardChannel>, .arity = -2, .flags = kSubscribes,
     .channels = Channels::kAll,
     .usage = "shardchannel [shardchannel ...]", .summary = "Listens to shard channels."},
    {.name = "unsubscribe", .run = unsubscribe<Topic::kChannel>, .arity = -1, .flags = kSubscribes,
     .usage = "[channel [channel ...]]", .summary = "Stops listening to these channels, or to all."},
    {.name = "punsubscribe", .run = unsubscribe<Topic::kPattern>, .arity = -1, .flags = kSubscribes,
     .usage = "[pattern [pattern ...]]", .summary = "Stops listening to these patterns, or to all."},
    {.name = "sunsubscribe", .run = unsubscribe<Topic::kShardChannel>, .arity = -1, .flags = kSubscribes,
     .usage = "[shardchannel [shardchannel ...]]", .summary = "Stops listening to these shard channels, or to all."},
    {.name = "publish", .run = publish, .arity = 3, .flags = kPublishes,
     .channels = Channels::kFirst, .usage = "channel message",
     .summary = "Sends a message to a channel's subscribers."},
    {.name = "spublish", .run = spublish, .arity = 3, .flags = kPublishes,
     .channels = Channels::kFirst, .usage = "shardchannel message",
     .summary = "Sends a message to a shard channel's subscribers."},
    {.name = "pubsub", .arity = -2, .summary = "Shows channels and their subscribers.",
     .subcommands = kPubSubSubcommands},
};
// clang-format on

}  // namespace

CommandFamily pubsub_commands() { return {"pubsub", 0, kPubSubCommands}; }

}  // namespace septet
