(ns visearch.example.harness
  "Runs a workload against a store without Jepsen."
  (:require [visearch.core :as visearch]
            [visearch.example.cluster :as cluster]
            [visearch.example.server :as server]
            [visearch.example.store :as store]
            [visearch.workload :as workload])
  (:import (java.nio.file Files)
           (java.nio.file.attribute FileAttribute)))

(defn with-temp-dir [f]
  (let [dir (.toFile (Files/createTempDirectory "visearch-example" (make-array FileAttribute 0)))]
    (try (f dir)
         (finally (server/delete-folder! dir)))))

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

(defn run-phases!
  "The history of some phases, one after another. Each has the ops of up to five clients."
  [store cluster phases]
  (let [history  (atom [])
        sessions (mapv #(store/open store cluster %) (take 5 (cycle cluster/nodes)))]
    (try
      (doseq [phase phases]
        (run! deref (mapv #(future (run-session! history %1 %2 %3)) sessions (range) phase)))
      @history
      (finally (run! store/close! sessions)))))

(defn record!
  "The history of the bursts that these workload options give."
  [store cluster opts]
  (run-phases! store cluster (workload/bursts (merge {:seed 1, :bursts 100, :reuse-fraction 0.5} opts))))

(defn outcomes [history]
  (disj (set (map :type history)) :invoke))

(defn level
  "The exact level of a history, or nil if it could not be settled."
  [type realtime? history]
  (let [result (visearch/measure {:type type, :realtime? realtime?, :independent? true} history)]
    (when (:exact? result)
      (:level result))))
