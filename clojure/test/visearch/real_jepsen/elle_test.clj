(ns visearch.real-jepsen.elle-test
  "Jepsen's transactional generators, beside Elle. -Dvisearch.test.transactions=N sets their length."
  (:require [clojure.test :refer [deftest is testing use-fixtures]]
            [elle.list-append :as list-append]
            [elle.rw-register :as rw-register]
            [jepsen.generator :as gen]
            [jepsen.tests.cycle.append :as append]
            [jepsen.tests.cycle.wr :as wr]
            [visearch.core :as visearch]
            [visearch.real-jepsen.harness :as harness]))

(use-fixtures :once harness/with-pair-indexes)

(defn perform
  "The state after some steps, and the steps with their results."
  [state steps]
  (reduce (fn [[state done] [f k v :as step]]
            (case f
              :r [state (conj done [f k (state k)])]
              :w [(assoc state k v) (conj done step)]
              :append [(update state k (fnil conj []) v) (conj done step)]))
          [state []]
          steps))

(defn- written [steps]
  (map second (remove (comp #{:r} first) steps)))

(defn- commit!
  "`versions` holds every state, the newest first."
  [versions steps]
  (let [[[before]] (swap-vals! versions #(conj % (first (perform (first %) steps))))]
    {:type :ok, :value (second (perform before steps))}))

(defn- from-snapshot!
  "Works on a snapshot for a moment, and then stores what it wrote if `allowed?`."
  [allowed? versions steps]
  (let [snapshot     (first @versions)
        [after done] (perform snapshot steps)
        ks           (written steps)]
    (Thread/sleep 1)
    (locking versions
      (if (allowed? (select-keys snapshot ks) (select-keys (first @versions) ks))
        (do (swap! versions #(conj % (merge (first %) (select-keys after ks))))
            {:type :ok, :value done})
        {:type :fail}))))

(def ^:private stores
  {:correct      commit!
   :time-outs    (fn [versions steps]
                   (case (long (rand-int 60))
                     0 {:type :info}
                     1 (do (commit! versions steps) {:type :info})
                     (commit! versions steps)))
   :snapshots    (partial from-snapshot! =)
   :lost-updates (partial from-snapshot! (constantly true))
   :stale-reads  (fn [versions steps]
                   (if (empty? (written steps))
                     {:type :ok, :value (second (perform (last (take 5 @versions)) steps))}
                     (commit! versions steps)))
   :dirty-aborts (fn [versions steps]
                   (cond-> (commit! versions steps) (zero? (rand-int 10)) (assoc :type :fail, :value steps)))
   :not-atomic   (fn [versions steps]
                   {:type :ok, :value (vec (mapcat #(do (Thread/sleep 1) (:value (commit! versions [%]))) steps))})})

(def ^:private workloads
  {:append [#(append/gen {:key-count 4, :max-txn-length 4}) list-append/check]
   :wr     [#(wr/gen {:key-count 4, :max-txn-length 4}) rw-register/check]})

(defn- run-workload [workload store f]
  (let [versions (atom (list {}))]
    (harness/run-test
     {:client      (harness/client (fn [_node op] (merge op ((stores store) versions (:value op)))))
      :concurrency 6
      :generator   (gen/clients (gen/limit (Long/getLong "visearch.test.transactions" 300)
                                           ((first (workloads workload)))))
      :checker     (visearch/checker {:expect :snapshot-isolation, :measure-ms 0})}
     f)))

(def ^:private promises
  "The claims compared that each store keeps."
  (let [all #{:read-committed :snapshot-isolation :serializable :strict-serializable}]
    {:correct      all
     :time-outs    all
     :snapshots    #{:read-committed :snapshot-isolation}
     :lost-updates #{:read-committed}
     :stale-reads  (disj all :strict-serializable)}))

(deftest whatever-elle-finds-is-a-violation
  (doseq [workload (keys workloads), store (sort (keys stores))]
    (run-workload
     workload store
     (fn [{:keys [history results] :as test}]
       (is (= (:valid? results) (harness/command-verdict test "--expect" "snapshot-isolation")))
       (doseq [claim (sort (promises :correct))]
         (testing [workload store claim]
           (let [[elle elle-ms] (harness/with-cpu-ms #((second (workloads workload)) {:consistency-models [claim]} history))
                 [ours our-ms]  (harness/with-cpu-ms #(visearch/measure {:expect claim, :measure-ms 0} history))]
             (printf "  %-6s %-12s %-19s Elle %-8s %5d ms; visearch %-8s %5d ms %s%n"
                     (name workload) (name store) (name claim) (:valid? elle) elle-ms (:valid? ours) our-ms
                     (:adya (:counterexample ours) ""))
             (is (boolean? (:valid? ours)))
             (when (false? (:valid? elle))
               (is (false? (:valid? ours)) (pr-str (:anomaly-types elle))))
             ;; A list that loses an update also loses its one order, which no level allows.
             (when (and (contains? (promises store) claim) (not= [:append :lost-updates] [workload store]))
               (is (true? (:valid? ours)) (:explanation (:counterexample ours)))))))))))
