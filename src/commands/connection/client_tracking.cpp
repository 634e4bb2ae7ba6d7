// CLIENT TRACKING and its kin: the server's half of client-side caching.

#include "septet/commands/connection/client_subcommands.h"
#include "septet/commands/connection/errors.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/errors.h"
#include "septet/dispatch/services.h"
#include "septet/session/tracking.h"

namespace septet {
namespace {

// One of `prefixes`, none of which overlap, that starts with `prefix` or that it starts with.
std::optional<Bytes> find_overlap(const Tracker::Prefixes& prefixes, Bytes prefix) {
  const auto next = prefixes.lower_bound(prefix);
  if (next != prefixes.end() && next->starts_with(prefix)) return *next;
  if (next != prefixes.begin() && prefix.starts_with(*std::prev(next))) return *std::prev(next);
  return std::nullopt;
}

void check_tracking_modes(const Tracker& wanted, const Tracker* current) {
  if (current != nullptr && current->is_broadcast != wanted.is_broadcast) refuse(errors::kBroadcastSwitched);
  if (wanted.is_broadcast && (wanted.is_opt_in || wanted.is_opt_out)) refuse(errors::kOptWithBroadcast);
  if (wanted.is_opt_in && wanted.is_opt_out) refuse(errors::kOptInAndOut);
  if (current != nullptr && ((wanted.is_opt_in && current->is_opt_out) || (wanted.is_opt_out && current->is_opt_in))) {
    refuse(errors::kOptSwitched);
  }
}

void add_prefixes(Tracker& wanted, const Tracker* current, std::span<const Bytes> prefixes) {
  for (const Bytes prefix : prefixes) {
    if (const auto other = current != nullptr ? find_overlap(current->prefixes, prefix) : std::nullopt) {
      refuse(errors::kPrefixOverlapsExisting, prefix, *other);
    }
    if (const auto other = find_overlap(wanted.prefixes, prefix)) refuse(errors::kPrefixesOverlap, *other, prefix);
    wanted.prefixes.emplace(prefix);
  }
  if (wanted.is_broadcast && prefixes.empty()) wanted.prefixes.emplace();
}

}  // namespace

// CLIENT TRACKING <ON | OFF> [REDIRECT client-id] [PREFIX prefix]... [BCAST] [OPTIN] [OPTOUT] [NOLOOP]
void client_tracking(Call& call) {
  const Bytes state = call.args.next();
  Tracker wanted;
  std::vector<Bytes> prefixes;
  while (!call.args.done()) {
    if (call.args.take("redirect")) {
      const Bytes id = call.args.next();
      if (wanted.redirect != 0) refuse(errors::kSecondRedirect);
      wanted.redirect = to_integer(id);
      if (call.server.clients.find(wanted.redirect) == nullptr) refuse(errors::kNoRedirectTarget);
    } else if (call.args.take("prefix")) {
      prefixes.push_back(call.args.next());
    } else if (call.args.take("bcast")) {
      wanted.is_broadcast = true;
    } else if (call.args.take("optin")) {
      wanted.is_opt_in = true;
    } else if (call.args.take("optout")) {
      wanted.is_opt_out = true;
    } else if (call.args.take("noloop")) {
      wanted.skips_own_writes = true;
    } else {
      refuse(errors::kSyntax);
    }
  }
  if (is_word(state, "off")) {
    call.server.tracking.forget(call.client);
    return call.reply.ok();
  }
  if (!is_word(state, "on")) refuse(errors::kSyntax);
  if (!wanted.is_broadcast && !prefixes.empty()) refuse(errors::kPrefixWithoutBroadcast);
  const Tracker* current = call.server.tracking.find(call.client);
  check_tracking_modes(wanted, current);
  add_prefixes(wanted, current, prefixes);
  call.server.tracking.start(call.client, std::move(wanted));
  call.reply.ok();
}

// CLIENT CACHING <YES | NO>
void client_caching(Call& call) {
  Tracker* tracker = call.server.tracking.find(call.client);
  if (tracker == nullptr) refuse(errors::kCachingWithoutTracking);
  if (call.args.take("yes")) {
    if (!tracker->is_opt_in) refuse(errors::kCachingYesWithoutOptIn);
  } else if (call.args.take("no")) {
    if (!tracker->is_opt_out) refuse(errors::kCachingNoWithoutOptOut);
  } else {
    refuse(errors::kSyntax);
  }
  // This request and the next. Inside a transaction it holds to its end.
  tracker->caching_requests = call.caller == Caller::kTransaction ? 1 : 2;
  call.reply.ok();
}

void client_getredir(Call& call) { call.reply.integer(call.server.tracking.redirect_of(call.client)); }

void client_trackinginfo(Call& call) {
  const Tracker untracked;
  const Tracker* found = call.server.tracking.find(call.client);
  const Tracker& tracker = found != nullptr ? *found : untracked;
  std::vector<Bytes> flags = {found != nullptr ? "on" : "off"};
  if (tracker.is_broadcast) flags.emplace_back("bcast");
  if (tracker.is_opt_in) flags.emplace_back("optin");
  if (tracker.is_opt_out) flags.emplace_back("optout");
  if (tracker.caching_requests > 0) flags.emplace_back(tracker.is_opt_in ? "caching-yes" : "caching-no");
  if (tracker.skips_own_writes) flags.emplace_back("noloop");
  if (tracker.has_broken_redirect) flags.emplace_back("broken_redirect");

  call.reply.map(3);
  call.reply.bulk("flags");
  call.reply.set(flags.size());
  for (const Bytes flag : flags) call.reply.bulk(flag);
  call.reply.bulk("redirect");
  call.reply.integer(call.server.tracking.redirect_of(call.client));
  call.reply.bulk("prefixes");
  call.reply.bulks(tracker.prefixes);
}

}  // namespace septet
