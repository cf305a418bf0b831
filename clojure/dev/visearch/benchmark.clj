(ns visearch.benchmark
  "Times a keyed history of a million operations through visearch/checker."
  (:require [jepsen.checker :as checker]
            [jepsen.store :as store]
            [visearch.core :as visearch]
            [visearch.sources :as sources])
  (:import (clojure.lang MapEntry)
           (java.lang ProcessHandle)))

(def ^:private operations 1000000)

(defn- million-operations
  "The bundled recording, over and over with new keys. Its :fail operations are not counted."
  []
  (let [recording (sources/read-history sources/recording)
        rounds    (inc (quot operations (count (filter #(= :ok (:type %)) recording))))]
    (into []
          (map-indexed #(assoc %2 :index %1))
          (for [round (range rounds), {[burst value] :value :as op} recording]
            (assoc op :value (MapEntry. (+ burst (* 500 round)) value))))))

(defn- cpu-seconds []
  (/ (.toMillis (.get (.totalCpuDuration (.info (ProcessHandle/current))))) 1e3))

(defn- time-check! [label options test history]
  (System/gc)
  (let [cpu     (cpu-seconds)
        started (System/nanoTime)
        result  (checker/check (visearch/checker (assoc options :measure-ms 60000)) test history {})
        seconds (/ (- (System/nanoTime) started) 1e9)]
    (printf "  %-24s %5.2f s (CPU %5.2f s), target 3 s: %s; %d keys, level %s%s%n"
            label seconds (- (cpu-seconds) cpu) (if (<= seconds 3) "met" "MISSED")
            (:histories result) (name (:level result)) (if (:exact? result) "" " or more"))
    (flush)))

(defn -main []
  (let [history (million-operations)]
    (println (count (filter #(= :ok (:type %)) history)) "keyed set operations through visearch/checker")
    (time-check! "first call of the JVM" {:type :set} {} history)
    (time-check! "second call" {:type :set} {} history)
    (time-check! "with real time" {:type :set, :realtime? true} {} history)
    (with-redefs [store/base-dir "clojure/target/store"]
      (time-check! "and with the page" {:type :set, :realtime? true} {:name "benchmark", :start-time "0"} history))
    (shutdown-agents)))
