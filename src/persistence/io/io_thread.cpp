#include "septet/persistence/io/io_thread.h"

#include <atomic>
#include <condition_variable>
#include <csignal>
#include <deque>
#include <mutex>
#include <thread>

namespace septet {

struct IoThread::Queue {
  void start() {
    // The new thread inherits this mask, so signals from outside go to the loop's thread.
    sigset_t blocked;
    sigset_t before;
    sigfillset(&blocked);
    for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT}) sigdelset(&blocked, fault);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    thread = std::thread([this] { serve(); });
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
  }

  void serve() {
    std::unique_lock lock(mutex);
    for (;;) {
      has_job.wait(lock, [&] { return done < submitted() || is_stopping; });
      if (done == submitted()) return;
      const std::function<void()>& job = jobs[done - dropped];
      lock.unlock();
      job();
      lock.lock();
      ++done;
      has_progressed.notify_one();
    }
  }

  void drop_done_jobs() {
    if (dropped == done) return;
    const std::lock_guard lock(mutex);
    for (; dropped < done; ++dropped) jobs.pop_front();
  }

  Ticket submitted() const { return dropped + jobs.size(); }

  std::mutex mutex;
  std::condition_variable has_job;
  std::condition_variable has_progressed;
  std::deque<std::function<void()>> jobs;
  Ticket dropped = 0;
  std::atomic<Ticket> done = 0;
  bool is_stopping = false;
  std::thread thread;
};

IoThread::IoThread() : queue_(std::make_unique<Queue>()) {}

IoThread::~IoThread() {
  if (!queue_->thread.joinable()) return;
  {
    const std::lock_guard lock(queue_->mutex);
    queue_->is_stopping = true;
  }
  queue_->has_job.notify_one();
  queue_->thread.join();
}

IoThread::Ticket IoThread::submit(std::function<void()> job) {
  if (!queue_->thread.joinable()) queue_->start();
  queue_->drop_done_jobs();
  {
    const std::lock_guard lock(queue_->mutex);
    queue_->jobs.push_back(std::move(job));
  }
  queue_->has_job.notify_one();
  return queue_->submitted();
}

bool IoThread::is_done(Ticket ticket) {
  queue_->drop_done_jobs();
  return queue_->dropped >= ticket;
}

void IoThread::wait(Ticket ticket) {
  {
    std::unique_lock lock(queue_->mutex);
    queue_->has_progressed.wait(lock, [&] { return queue_->done >= ticket; });
  }
  queue_->drop_done_jobs();
}

}  // namespace septet
