// Commands that tools use to learn what kind of server this is.

#include "septet/base/version.h"
#include "septet/commands/admin/errors.h"
#include "septet/dispatch/call.h"

namespace septet {
namespace {

// LOLWUT [VERSION version]
void lolwut(Call& call) {
  if (call.args.left() >= 2 && call.args.take("version")) call.args.next_integer();
  call.reply.verbatim(fmt::format("Septet ver. {}, matching Redis ver. {}\n", kVersion, kRedisVersion));
}

// Septet loads no modules.
void module_list(Call& call) { call.reply.array(0); }

// As a standalone Redis answers, which is how clients tell one from a cluster.
void refuse_cluster(Call& /*call*/) { refuse(errors::kNoCluster); }

constexpr Bytes kNoClusterSummary = "Fails, since this server is standalone.";

// clang-format off
constexpr Command kModuleSubcommands[] = {
    {.name = "list", .run = module_list, .arity = 2, .flags = kAdmin | kNoScript,
     .summary = "Returns the loaded modules: none."},
};

constexpr Command kClusterSubcommands[] = {
    {.name = "info", .run = refuse_cluster, .arity = 2, .flags = kStale, .summary = kNoClusterSummary},
    {.name = "nodes", .run = refuse_cluster, .arity = 2, .flags = kStale, .summary = kNoClusterSummary},
    {.name = "reset", .run = refuse_cluster, .arity = -2, .flags = kAdmin | kNoScript | kStale, .usage = "[HARD | SOFT]",
     .summary = kNoClusterSummary},
    {.name = "shards", .run = refuse_cluster, .arity = 2, .flags = kLoading | kStale, .summary = kNoClusterSummary},
    {.name = "slots", .run = refuse_cluster, .arity = 2, .flags = kLoading | kStale, .summary = kNoClusterSummary},
};

constexpr Command kIdentityCommands[] = {
    {.name = "lolwut", .run = lolwut, .arity = -1, .flags = kReadOnly | kFast, .usage = "[VERSION version]",
     .summary = "Returns the server's version."},
    {.name = "module", .arity = -2, .summary = "Shows modules.", .subcommands = kModuleSubcommands},
};

constexpr Command kClusterCommands[] = {
    {.name = "cluster", .arity = -2, .summary = "Tells clients that there is no cluster.",
     .subcommands = kClusterSubcommands},
};
// clang-format on

}  // namespace

CommandFamily identity_commands() { return {"server", 0, kIdentityCommands}; }
CommandFamily cluster_commands() { return {"cluster", 0, kClusterCommands}; }

}  // namespace septet
