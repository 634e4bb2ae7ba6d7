#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "septet/persistence/snapshot/snapshots.h"
#include "septet/replication/spool.h"
#include "septet/session/client.h"

namespace septet {

// One RDB on its way to some replicas, which share it. The slowest sets the pace for as long as nobody waits
// for the pass. Then the pass runs free, and what they have yet to take goes to disk.
class OutgoingSnapshot final : public SnapshotTarget {
 public:
  // One client's way through it. The last to go cancels the pass.
  class Reader {
   public:
    // A client that takes no EOF delimiter must be told the length first, and so waits until all is written.
    Reader(std::shared_ptr<OutgoingSnapshot> snapshot, Client& client, bool takes_delimiter);
    Reader(const Reader&) = delete;
    Reader& operator=(const Reader&) = delete;
    ~Reader();

    bool has_begun() const { return has_begun_; }
    bool is_done() const { return is_done_; }
    bool has_more() const;
    // Adds some of that to the client's output.
    void fill();

   private:
    friend OutgoingSnapshot;

    const std::shared_ptr<OutgoingSnapshot> snapshot_;
    Client& client_;
    const bool takes_delimiter_;
    uint64_t offset_ = 0;
    bool has_begun_ = false;
    bool is_done_ = false;
  };

  // `on_begin` is called at the moment that the RDB shows, and adds the readers.
  OutgoingSnapshot(Snapshots& snapshots, SpoolSpace& space, const Clock& clock, std::function<void()> on_begin = {});
  ~OutgoingSnapshot();

 private:
  void begin() override { on_begin_(); }
  void write(Buffer& chunk) override;
  size_t backlog() override;
  bool wait() override { return spool_.wait(); }
  void end() override;

  // Null if all are closing.
  Reader* find_slowest() const;
  void drop_read_bytes();
  void drop_slowest();
  void wake_readers();

  Snapshots& snapshots_;
  const Clock& clock_;
  std::function<void()> on_begin_;
  const std::string delimiter_;
  Spool spool_;
  std::vector<Reader*> readers_;
  bool is_whole_ = false;
  std::optional<Millis> in_the_way_since_;
};

// Adds some of a spool to a client's output, and moves `offset` past it. Closes the client if that fails.
void send_from_spool(const Spool& spool, uint64_t& offset, Client& client);

}  // namespace septet
