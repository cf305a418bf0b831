(ns visearch.example.crdt-redis-test
  "Drives a real CRDT-Redis, if CRDT_REDIS_SERVER names its binary."
  (:require [clojure.test :refer [deftest is testing]]
            [visearch.example.crdt-redis :as crdt-redis]
            [visearch.example.faults :as faults]
            [visearch.example.harness :as harness]))

(when-let [binary (System/getenv "CRDT_REDIS_SERVER")]
  (deftest masters-that-are-cut-apart-are-causal
    (doseq [type     [:set :rpq]
            strategy [:add-wins :remove-wins :rwf]
            :let [store (crdt-redis/store {:binary binary, :type type, :strategy strategy
                                           :op-timeout-ms 20000})]]
      (testing [type strategy]
        (harness/with-cluster store
          (fn [cluster]
            (faults/inject! cluster {:f :cut, :value (keys (:links cluster))})
            (let [history (harness/record! store cluster {:type type})]
              (is (= #{:ok :fail} (harness/outcomes history)))
              (is (= :causal (harness/level type true history))))))))))
