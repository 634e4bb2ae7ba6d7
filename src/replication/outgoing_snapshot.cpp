#include "septet/replication/outgoing_snapshot.h"

#include "septet/base/log.h"
#include "septet/base/random.h"
#include "septet/persistence/snapshot/stream_position.h"

namespace septet {
namespace {

// Above the backlog that stalls the walker, so that a pass that keeps pace touches no disk.
constexpr size_t kSnapshotBytesInMemory = SnapshotTarget::kBacklogThatStalls + 2 * kMiB;

// With no disk to spill to: how long a replica may keep others waiting, and how much memory it may hold.
constexpr Millis kLongestObstruction = 1000;
constexpr size_t kMostUnspilledBytes = 64 * kMiB;

}  // namespace

void send_from_spool(const Spool& spool, uint64_t& offset, Client& client) {
  // The size of the buffer that a connection borrows.
  constexpr size_t kMostAtOnce = 63 * kKiB;
  const size_t size = std::min<uint64_t>(spool.end() - offset, kMostAtOnce);
  char* out = client.output.make_room(size);
  if (!spool.copy(offset, out, size)) return client.close_now();
  client.output.set_end(out + size);
  offset += size;
}

OutgoingSnapshot::Reader::Reader(std::shared_ptr<OutgoingSnapshot> snapshot, Client& client, bool takes_delimiter)
    : snapshot_(std::move(snapshot)), client_(client), takes_delimiter_(takes_delimiter) {
  snapshot_->readers_.push_back(this);
}

OutgoingSnapshot::Reader::~Reader() {
  std::erase(snapshot_->readers_, this);
  snapshot_->drop_read_bytes();
}

bool OutgoingSnapshot::Reader::has_more() const {
  return !is_done_ && (snapshot_->is_whole_ || (takes_delimiter_ && offset_ < snapshot_->spool_.end()));
}

void OutgoingSnapshot::Reader::fill() {
  const Spool& spool = snapshot_->spool_;
  if (!std::exchange(has_begun_, true)) {
    client_.output.append(takes_delimiter_ ? fmt::format("$EOF:{}\r\n", snapshot_->delimiter_)
                                           : fmt::format("${}\r\n", spool.end()));
  }
  send_from_spool(spool, offset_, client_);
  is_done_ = snapshot_->is_whole_ && offset_ == spool.end();
  if (is_done_ && takes_delimiter_) client_.output.append(snapshot_->delimiter_);
  snapshot_->drop_read_bytes();
}

OutgoingSnapshot::OutgoingSnapshot(Snapshots& snapshots, SpoolSpace& space, const Clock& clock,
                                   std::function<void()> on_begin)
    : snapshots_(snapshots),
      clock_(clock),
      on_begin_(std::move(on_begin)),
      delimiter_(random_hex(StreamPosition::kIdLength)),
      spool_(space, 0, kSnapshotBytesInMemory) {}

OutgoingSnapshot::~OutgoingSnapshot() { snapshots_.cancel(*this); }

void OutgoingSnapshot::write(Buffer& chunk) {
  spool_.append(chunk.view());
  chunk.clear();
  drop_read_bytes();
  if (spool_.spill() > kMostUnspilledBytes && !spool_.can_spill()) drop_slowest();
  wake_readers();
}

size_t OutgoingSnapshot::backlog() {
  const size_t unspilled = spool_.spill();
  const Reader* slowest = find_slowest();
  if (slowest == nullptr) return 0;
  const size_t lag = spool_.end() - slowest->offset_;
  const bool must_go_on = snapshots_.is_awaited() || !slowest->takes_delimiter_;
  if (spool_.can_spill()) return std::max(unspilled, must_go_on ? 0 : std::min(lag, kBacklogThatStalls));

  if (lag < kBacklogThatStalls || !must_go_on) {
    in_the_way_since_.reset();
  } else if (!in_the_way_since_) {
    in_the_way_since_ = clock_.now();
  } else if (clock_.now() - *in_the_way_since_ > kLongestObstruction) {
    drop_slowest();
  }
  return lag;
}

void OutgoingSnapshot::end() {
  is_whole_ = true;
  wake_readers();
}

OutgoingSnapshot::Reader* OutgoingSnapshot::find_slowest() const {
  Reader* slowest = nullptr;
  for (Reader* reader : readers_) {
    if (reader->client_.has(Client::kCloseNow)) continue;
    if (slowest == nullptr || reader->offset_ < slowest->offset_) slowest = reader;
  }
  return slowest;
}

void OutgoingSnapshot::drop_read_bytes() {
  const Reader* slowest = find_slowest();
  spool_.drop_before(slowest != nullptr ? slowest->offset_ : spool_.end());
}

void OutgoingSnapshot::drop_slowest() {
  Client& client = find_slowest()->client_;
  log::warning("Dropping the replica at {}: its snapshot has no room to wait in", client.peer.address);
  client.close_now();
  in_the_way_since_.reset();
  drop_read_bytes();
}

void OutgoingSnapshot::wake_readers() {
  for (const Reader* reader : readers_) {
    if (reader->has_more()) reader->client_.link.wake();
  }
}

}  // namespace septet
