#include "septet/durability/aof_replayer.h"

#include "septet/base/log.h"
#include "septet/dispatch/redaction.h"

namespace septet {
namespace {

class AofReplayer final : public Replayer, Link {
 public:
  explicit AofReplayer(AofReplayerParts parts) : parts_(parts) { client_.user = &parts.user; }

  void begin_file() override { client_.db = &parts_.keyspace.database(0); }

  std::string replay(Words words) override {
    const CommandEntry* command = parts_.commands.resolve_effect(words);
    const auto name = [&] { return name_for_log(command, words); };
    const Verdict verdict = parts_.dispatcher.admit(client_, command, words, {Caller::kAof});
    if (verdict.is_rejected()) return fmt::format("{} {}", name(), verdict.error);

    const uint64_t changes = parts_.keyspace.changes();
    client_.output.truncate(0);
    parts_.dispatcher.start_timing();
    const Dispatcher::Outcome outcome = parts_.dispatcher.execute(client_, *command, words, Caller::kAof);
    parts_.keyspace.keep_up(1);
    if (outcome != Dispatcher::Outcome::kFailed) return {};
    // A script that writes and then fails did just that when it was recorded. A command that changes nothing now
    // did change something then, so going on would lose that in silence, whatever the setting.
    const bool panics = parts_.settings.replication.propagation_errors == PropagationErrors::kPanic;
    if (!panics && parts_.keyspace.changes() != changes) return {};
    const std::string reply = client_.output.take();
    return fmt::format("{} fails with {}", name(),
                       log::error_reply(reply.substr(1, std::min(reply.size() - 3, kMostShown))));
  }

 private:
  static constexpr size_t kMostShown = 128;

  void wake() override {}
  size_t input_size() const override { return 0; }
  size_t input_capacity() const override { return 0; }

  AofReplayerParts parts_;
  Client client_{*this, {.address = "aof"}};
};

}  // namespace

std::unique_ptr<Replayer> make_aof_replayer(AofReplayerParts parts) { return std::make_unique<AofReplayer>(parts); }

}  // namespace septet
