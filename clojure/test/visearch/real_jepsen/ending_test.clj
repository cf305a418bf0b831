(ns visearch.real-jepsen.ending-test
  "How tests end: with the final reads of our workload, or at the first violation."
  (:require [clojure.test :refer [deftest is]]
            [jepsen.generator :as gen]
            [visearch.real-jepsen.harness :as harness]
            [visearch.watch :as watch]
            [visearch.workload :as workload]
            [visearch.workload-test :refer [complete!]]))

(deftest a-workload-ends-healed-quiet-and-read
  (doseq [replicated? [true false]
          :let [objects (zipmap harness/nodes (if replicated? (repeat (atom {})) (repeatedly #(atom {}))))]]
    (harness/run-test
     (assoc (workload/workload {:type :set, :expect :causal, :bursts nil, :settle-ms 50
                                :heal {:type :info, :f :heal}, :wrap #(gen/limit 160 %)})
            :client (harness/client #(complete! (objects %1) %2)))
     (fn [{:keys [history results]}]
       (let [[before [_ healed & after]] (split-with #(not= :heal (:f %)) history)]
         (is (= replicated? (:valid? results)))
         (is (= (if replicated? :holds :violated) (:verdict (:convergence results))))
         (is (not-any? :final? before))
         (is (every? :final? after))
         (is (= 5 (count (distinct (map :process after)))))
         (is (<= 50e6 (- (:time (first after)) (:time healed)))))))))

(deftest a-watched-test-ends-at-the-first-violation
  (doseq [[replicated? operations] [[true 200] [false 100000]]
          :let [objects (zipmap harness/nodes (if replicated? (repeat (atom {})) (repeatedly #(atom {}))))
                options {:type :set, :expect :linearizable}]]
    (harness/run-test
     (assoc (workload/workload (assoc options :bursts nil, :final-reads? false
                                      :wrap #(watch/until-violated
                                              options
                                              (gen/nemesis [{:type :info, :f :start} (gen/sleep 0.01)]
                                                           (gen/limit operations (gen/stagger 1/1000 %))))))
            :client (harness/client #(complete! (objects %1) %2)))
     (fn [{:keys [history results]}]
       (is (= replicated? (:valid? results)))
       (is (= replicated? (= operations (count (filter #(= :invoke (:type %)) history)))))))))
