# Sidekiq's side of tools/check-queues. Sidekiq keeps no results, so its statistics are checked.

require "json"
require "sidekiq"
require "sidekiq/api"

connection = { url: ENV.fetch("QUEUE_URL") }
Redis.silence_deprecations = true
Sidekiq.configure_client { |config| config.redis = connection }
Sidekiq.configure_server do |config|
  config.redis = connection
  config.options[:poll_interval_average] = 0.5
end

class PlannedJob
  include Sidekiq::Worker
  sidekiq_retry_in { 1 }

  def perform(number, failures)
    sleep 0.005 # leaves jobs for after the restart
    File.write("runs.log", "#{number} #{Time.now.to_f}\n", mode: "a")
    raise "planned failure" if Sidekiq.redis { |redis| redis.hincrby("attempts", number, 1) } <= failures
  end
end

if $PROGRAM_NAME == __FILE__
  jobs = JSON.parse(File.read("jobs.json"))
  if ARGV.fetch(0) == "enqueue"
    jobs.each { |job| PlannedJob.perform_in(job["delay"], job["number"], job["failures"]) }
  else
    failures = jobs.sum { |job| job["failures"] }
    wanted = { processed: jobs.size + failures, failed: failures,
               enqueued: 0, scheduled_size: 0, retry_size: 0, dead_size: 0 }
    stats = Sidekiq::Stats.new
    found = wanted.to_h { |name, _| [name, stats.public_send(name)] }
    abort "the statistics are #{found}, not #{wanted}" unless found == wanted
  end
end
