(ns visearch.example.harness
  "Runs a workload against a store without Jepsen."
  (:require [clojure.java.io :as io]
            [visearch.core :as visearch]
            [visearch.example.cluster :as cluster]
            [visearch.example.store :as store]
            [visearch.workload :as workload])
  (:import (java.nio.file Files)
           (java.nio.file.attribute FileAttribute)))

(defn with-temp-dir [f]
  (let [dir (.toFile (Files/createTempDirectory "visearch-example" (make-array FileAttribute 0)))]
    (try (f dir)
         (finally (run! io/delete-file (reverse (file-seq dir)))))))

(defn with-cluster
  "Calls `(f cluster)` while the store is running."
  [store f]
  (with-temp-dir
    (fn [dir]
      (let [cluster (store/start! store dir)]
        (try (f cluster)
             (finally (cluster/stop! cluster)))))))

(defn call!
  "The completion of one operation on key 0."
  [session f value]
  (store/complete! session {:type :invoke, :f f, :value [0 value]}))

(defn- run-session!
  "As in Jepsen, a client goes on as a new process after an :info."
  [history session process ops]
  (reduce (fn [process op]
            (let [op         (assoc op :process process)
                  _          (swap! history conj op)
                  completion (store/complete! session op)]
              (swap! history conj completion)
              (cond-> process (= :info (:type completion)) (+ 5))))
          process
          ops))

(defn record!
  "The history of the bursts that these workload options give."
  [store cluster opts]
  (let [history  (atom [])
        sessions (mapv #(store/open store cluster %) (take 5 (cycle cluster/nodes)))]
    (try
      (doseq [burst (workload/bursts (merge {:seed 1, :bursts 100, :reuse-fraction 0.5} opts))]
        (run! deref (mapv #(future (run-session! history %1 %2 %3)) sessions (range) burst)))
      @history
      (finally (run! store/close! sessions)))))

(defn outcomes [history]
  (disj (set (map :type history)) :invoke))

(defn level
  "The exact level of a history, or nil if it could not be settled."
  [type realtime? history]
  (let [result (visearch/measure {:type type, :realtime? realtime?, :independent? true} history)]
    (when (:exact? result)
      (:level result))))
