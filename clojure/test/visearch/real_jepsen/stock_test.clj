(ns visearch.real-jepsen.stock-test
  "Jepsen's own workloads, and the ending of ours."
  (:require [clojure.test :refer [deftest is]]
            [jepsen.checker :as checker]
            [jepsen.generator :as gen]
            [jepsen.independent :as independent]
            [jepsen.tests.causal :as causal]
            [visearch.core :as visearch]
            [visearch.real-jepsen.harness :as harness]
            [visearch.workload :as workload]
            [visearch.workload-test :refer [complete!]]))

(defn- overwrite [_old value] value)

(defn- register-client [initial update-value]
  (let [registers (atom {})]
    (harness/client (fn [_node {f :f, [k v] :value, :as op}]
                      (when (= :write f) (swap! registers update k update-value v))
                      (assoc op :type :ok, :value (independent/tuple k (or v (@registers k initial))))))))

(deftest the-causal-workload-is-checkable
  (doseq [[update-value valid?] [[overwrite true] [#(or %1 %2) false]]
          :let [ours (visearch/checker {:level :causal, :initial 0, :rename {:read-init :read}})]]
    (harness/run-test
     {:client    (register-client 0 update-value)
      ;; Its generator, without the second between operations.
      :generator (gen/clients (independent/concurrent-generator
                               1 (range 6) (fn [_] (map gen/once [causal/ri causal/cw1 causal/r causal/cw2 causal/r]))))
      :checker   (checker/compose {:whole ours, :by-key (independent/checker ours)})}
     #(is (= [valid? valid?] (map (comp :valid? (:results %)) [:whole :by-key]))))))

(deftest a-key-with-only-a-nil-read-is-valid
  (harness/run-test
   {:client    (register-client nil overwrite)
    :generator (gen/clients (independent/sequential-generator
                             [0 1] {0 [{:f :read}], 1 [{:f :write, :value 1} {:f :read}]}))
    :checker   (independent/checker (visearch/checker {:expect :linearizable}))}
   #(is (true? (:valid? (:results %))))))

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
