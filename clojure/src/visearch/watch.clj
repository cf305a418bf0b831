(ns visearch.watch
  "Checks a history while it is being recorded, so that a test can stop at its first violation.

  `until-violated` does that for a Jepsen test. The other functions need no Jepsen."
  (:require [visearch.internal.live :as live]
            [visearch.internal.options :as options]
            [visearch.internal.run :as run])
  (:import (java.io Closeable)
           (java.lang.ref Cleaner Reference)
           (java.util ArrayList)
           (java.util.concurrent LinkedBlockingQueue TimeUnit)))

(defn- drain
  "The ops in the queue, after a short wait if there are none."
  [^LinkedBlockingQueue queue]
  (if-let [op (.poll queue 50 TimeUnit/MILLISECONDS)]
    (vec (doto (ArrayList.) (.add op) (->> (.drainTo queue))))
    []))

(deftype ^:no-doc Watch [^LinkedBlockingQueue queue ^Thread thread outcome]
  Closeable
  (close [_]
    (deliver outcome nil)
    (.interrupt thread)))

(def ^:private cleaner (delay (Cleaner/create)))

(defn start
  "Starts to watch an empty history on a thread of its own, with the options of
  `visearch.core/measure`. Close the watch when done, as with `with-open`."
  ^Closeable [options]
  (let [options (doto (options/parse options) run/validate)
        queue   (LinkedBlockingQueue.)
        outcome (promise)
        work    (bound-fn []
                  (deliver outcome (try (live/violation options #(drain queue))
                                        (catch Throwable thrown thrown))))
        thread  (doto (Thread. ^Runnable work "visearch-watch") (.setDaemon true) .start)
        watch   (Watch. queue thread outcome)]
    ;; Jepsen may drop a generator without a word.
    (.register ^Cleaner @cleaner watch #(.interrupt thread))
    watch))

(defn record!
  "Adds the next op, and never waits. Record an invocation before the call begins, and its completion
  after the call has ended."
  [^Watch watch op]
  (when-not (realized? (.outcome watch))
    (.add ^LinkedBlockingQueue (.queue watch) op))
  nil)

(defn violation
  "The result of the first violation that no later op could explain, or nil if none is found within
  `wait-ms` (0). Throws what `visearch.core/measure` would, and if the claim cannot be watched."
  ([watch]
   (violation watch 0))
  ([^Watch watch wait-ms]
   (let [outcome (deref (.outcome watch) wait-ms nil)]
     (Reference/reachabilityFence watch)
     (if (instance? Throwable outcome) (throw outcome) outcome))))

(defn until-violated
  "Wraps the whole generator of a Jepsen test, so that it ends once the history violates the demand of
  `options`, which are those of `visearch.core/checker`. It logs the violation; the verdict is still
  that of the test's checker. If the history cannot be watched, it logs why and the test goes on."
  [options generator]
  ((requiring-resolve 'visearch.internal.generator/until-violated) (start options) generator))
