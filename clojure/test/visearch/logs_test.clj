(ns visearch.logs-test
  "Histories that are not quite Jepsen's."
  (:require [clojure.test :refer [are deftest is testing]]
            [visearch.core :as visearch]
            [visearch.support :refer [counter-model history lost-add thrown]])
  (:import (java.time Instant)
           (java.util.concurrent.atomic DoubleAdder)))

(defn- level [options ops]
  (:level (visearch/measure options ops)))

(def ^:private own-update-missed
  (history [0 :add 1] [0 :read nil 0]))

(def ^:private counters
  [{:type :counter} {:model counter-model}])

(deftest clients-may-have-names
  (doseq [options counters, process ["c1" :c1 1N]
          :let [ops    (mapv #(assoc % :process process) own-update-missed)
                result (visearch/measure options (conj ops {:process :chaos, :type :info, :f :kill}))]]
    (is (= :weak (:level result)))
    (is (= ops (get-in result [:counterexample :ops])))))

(deftest an-op-with-no-process-is-an-error
  (is (= {:type :visearch/bad-history, :position 4}
         (ex-data (thrown #(visearch/measure {} (conj own-update-missed {:type :ok, :f :read, :value 9})))))))

(deftest operations-may-be-renamed-or-ignored
  (let [ops (history [0 :bump 1] [0 :ping nil] [0 :read nil 0])]
    (doseq [options counters]
      (is (= :weak (level (assoc options :rename {:bump :add}, :ignore #{:ping}) ops))))
    (testing "as the error for an unknown one says"
      (doseq [options [{} {:type :counter}]
              pattern [#":ignore" #":rename" #":model" #"counter"]]
        (is (re-find pattern (ex-message (thrown #(level options ops)))))))
    (testing "unless it failed"
      (is (= :weak (level {:type :counter} (history [0 :ping nil nil :fail] [0 :add 1] [0 :read nil 0])))))))

(deftest a-key-may-be-a-field
  (doseq [options counters
          :let [ops (concat (map #(assoc % :key "a") (history [0 :add 1] [0 :read nil 1]))
                            (map #(assoc % :key "b") own-update-missed))]]
    (is (= ["b"] (:failures (visearch/measure (assoc options :independent? true, :level :basic) ops)))))
  (is (= :complete (level {:type :map} (map #(assoc %1 :key %2)
                                            (history [0 :put 1] [0 :get nil nil])
                                            [:x :x :y :y])))))

(deftest a-result-may-be-a-field
  (is (= :none (level {:type :register} (update (history [0 :write 1] [0 :read nil nil]) 3 assoc :result 9))))
  (is (= :none (level {:type :register, :field {:result :saw}}
                      (update (history [0 :write 1] [0 :read nil nil]) 3 assoc :saw 9)))))

(deftest a-call-may-be-one-timed-record
  (doseq [options counters
          time    [identity #(Instant/ofEpochMilli %)]
          :let    [calls (fn [start] [{:process :b, :start (time start), :end (time 40), :f :read, :result 0}
                                      {:process :a, :start (time 10), :end (time 20), :f :add, :value 1}])]]
    (are [start expected] (= expected (level (assoc options :realtime? true) (calls start)))
      15 :complete
      30 :causal)))

(deftest a-model-is-not-given-a-record-under-other-names
  (is (re-find #":start" (ex-message (thrown #(level {:model counter-model}
                                                     [{:process 0, :f :read, :call 1, :return 2, :output 3}]))))))

(deftest warnings-reach-the-result
  (is (re-find #"ping" (first (:warnings (visearch/measure {:ignore :ping} lost-add))))))

(deftest a-mutable-number-keeps-its-fraction
  (let [adder (doto (DoubleAdder.) (.add 1.5))]
    (is (= :none (level {:type :register} (history [0 :write adder] [0 :read nil 1]))))
    (is (= :complete (level {:type :register} (history [0 :write adder] [0 :read nil 1.5]))))))

(deftest a-counter-reads-nil-before-its-first-add
  (is (= :complete (level {:type :counter} (history [0 :read nil nil] [0 :add 1] [0 :read nil 1])))))

(deftest keys-that-mean-nothing-change-nothing
  (is (= (level {} lost-add) (level {} (map #(assoc % :node "n1", :note (Object.)) lost-add)))))
