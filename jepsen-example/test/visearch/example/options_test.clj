(ns visearch.example.options-test
  (:require [clojure.string :as str]
            [clojure.test :refer [are deftest is]]
            [visearch.example.options :as options]))

(defn- problems [opts]
  (options/problems (merge {:store :redis, :workload :set} opts)))

(deftest sound-options-pass
  (are [opts] (empty? (problems opts))
    {:reads :random, :faults #{}}
    {:store :crdt-redis, :binary "server", :workload :priority-queue}
    {:store :postgres, :workload :rw-register, :isolation :read-committed}
    {:store :riak, :nodes ["127.0.0.1:8098"], :r 2}))

(deftest no-option-is-silently-ignored
  (are [opts message] (str/includes? (str/join (problems opts)) message)
    {:r 2}                               "does not take --r"
    {:nodes ["127.0.0.1:6379"]}          "does not take --nodes"
    {:store :riak, :faults #{:cut}}      "does not take --faults"
    {:isolation :serializable}           "does not take --isolation"
    {:watch true}                        "needs --expect"
    {:store :postgres}                   "has no set"
    {:store :riak}                       "needs --nodes"
    {:store :riak, :nodes ["127.0.0.1"]} "needs --nodes"
    {:store :crdt-redis}                 "needs --binary"
    {:store :crdt-redis, :workload :map} "has no map"
    {:faults #{:isolate :failover}}      "not both"
    {:workload :list-append, :seed 1}    "does not take --seed"
    {:leave-db-running? true}            "not supported"))

(deftest the-store-decides-the-defaults
  (is (= :rpq (:type (options/with-defaults {:store :crdt-redis, :workload :priority-queue}))))
  (is (= :snapshot-isolation (:expect (options/with-defaults {:store :postgres, :isolation :repeatable-read}))))
  (is (= "maps" (:bucket-type (options/with-defaults {:store :riak, :workload :map})))))
