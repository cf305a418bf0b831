(ns visearch.real-jepsen.workload-test
  (:require [clojure.test :refer [deftest is testing]]
            [jepsen.client :as client]
            [jepsen.core :as jepsen]
            [jepsen.store :as store]
            [jepsen.tests :as tests]
            [visearch.support :refer [in-folder]]
            [visearch.workload :as workload]
            [visearch.workload-test :refer [complete!]]))

(defn- linearizable-client []
  (let [objects (atom {})]
    (reify client/Client
      (open! [this _test _node] this)
      (setup! [_ _test])
      (invoke! [_ _test op] (complete! objects op))
      (teardown! [_ _test])
      (close! [_ _test]))))

(defn- run-workload [opts concurrency]
  (in-folder
   (fn [folder]
     (with-redefs [store/base-dir (str folder)]
       (-> (merge tests/noop-test
                  (workload/workload opts)
                  {:name        "workload"
                   :ssh         {:dummy? true}
                   :logging     {:overrides {"jepsen" :error}}
                   :concurrency concurrency
                   :client      (linearizable-client)})
           jepsen/run!
           (update :history #(into [] %)))))))

(defn- calls [ops]
  (map (juxt :f :value) ops))

(deftest jepsen-runs-each-burst-in-turn
  (doseq [concurrency [2 5 8]]
    (testing (str concurrency " threads")
      (let [opts                      {:type :set, :seed 1, :bursts 20}
            {:keys [history results]} (run-workload (assoc opts :realtime? true) concurrency)
            by-burst                  (partition-by (comp first :value) history)]
        (is (= [true :complete 20] ((juxt :valid? :level :histories) results)))
        (is (= 20 (count by-burst)) "bursts do not overlap")
        (doseq [[sessions events] (map vector (workload/bursts opts) by-burst)
                :let [invoked (filter (comp #{:invoke} :type) events)
                      threads (group-by :process invoked)]]
          (is (= (frequencies (mapcat calls sessions)) (frequencies (calls invoked))))
          (is (= (min concurrency (count sessions)) (count threads)))
          (when (<= (count sessions) concurrency)
            (is (= (map calls sessions)
                   (map (comp calls threads) (range (count sessions)))))))))))
