(ns visearch.claims-test
  "What :valid? demands, and what a result says about it."
  (:require [clojure.test :refer [are deftest is testing]]
            [jepsen.checker :as checker]
            [knossos.model :as knossos]
            [visearch.core :as visearch]
            [visearch.support :refer [counter-model finally-read history keyed lost-add plain-data? stale-read
                                      thrown timed]]))

(defn- check [checker ops]
  (checker/check checker {} ops {}))

(def ^:private two-holders
  (history [0 :acquire nil] [1 :acquire nil]))

(deftest a-knossos-model-must-be-linearizable-by-default
  (let [result (check (visearch/checker {:model (knossos/mutex)}) two-holders)]
    (is (= [false {:linearizable :violated}] ((juxt :valid? :demands) result)))
    (is (= two-holders (:ops (:counterexample result)))))
  (let [stale (history [0 :write 1] [0 :write 2] [1 :read nil 1])]
    (doseq [model [(knossos/cas-register) {:initial (knossos/cas-register), :part (constantly nil)}]]
      (testing "which adds no rule to the levels"
        (is (= [false :complete] ((juxt :valid? :level) (visearch/measure {:model model} stale)))))
      (is (true? (:valid? (visearch/measure {:model model, :expect :sequential} stale)))))))

(deftest anything-else-must-be-eventual-by-default
  (let [adds (history [0 :add 1] [1 :add 2])]
    (are [options ops valid? level] (= [valid? level] ((juxt :valid? :level) (check (visearch/checker options) ops)))
      nil (finally-read adds #{1}) false :complete
      nil (finally-read adds #{1 2}) true :complete
      nil (keyed :a (finally-read adds #{1 2}), :b (finally-read adds #{1})) false :complete
      nil lost-add true :weak
      nil (timed (history [0 :read nil #{1}] [1 :add 1])) false :complete
      {:model counter-model} (history [0 :add 1] [1 :read nil 0]) true :complete
      {:model counter-model} (finally-read adds 1) false :complete)
    (is (= [2] (:lost-values (:convergence (check (visearch/checker) (finally-read adds #{1}))))))))

(deftest several-claims-must-all-hold
  (doseq [expect [[:sequential :linearizable] #{:sequential :linearizable} (list "sequential" :linearizable)]]
    (is (= [false {:sequential :holds, :linearizable :violated}]
           ((juxt :valid? :demands) (visearch/measure {:expect expect} stale-read)))))
  (is (true? (:valid? (visearch/measure {:expect [:sequential :pram]} stale-read)))))

(deftest a-claim-that-cannot-be-meant-is-an-error
  (are [expect pattern] (re-find pattern (ex-message (thrown #(visearch/checker {:expect expect}))))
    :linearisable #"linearizable"
    [:causal :snapshot] #"snapshot-isolation"
    :repeatable-read #"snapshot-isolation.*serializable"
    [] #":expect is \[\]"))

(deftest the-summary-leads-with-the-demand
  (are [options ops start] (re-find start (first (:summary (visearch/measure options ops))))
    {:expect :linearizable} stale-read #"^linearizable is violated, as a set"
    {:expect :causal} stale-read #"^causal holds, as a set.*convergence is untested"
    {:expect :read-your-writes} (keyed 1 stale-read, 2 lost-add) #"^read-your-writes is violated.*as a set"
    {} stale-read #"^eventual holds"))

(deftest only-the-demand-is-explained
  (is (nil? (:counterexample (visearch/measure {:expect :monotonic-reads} lost-add))))
  (is (= [:eventual :weak]
         ((juxt :claim :level) (:counterexample (visearch/measure {:type :set} (history [0 :read nil #{1}]))))))
  (is (= :linearizable (:claim (:counterexample (visearch/measure {:expect :linearizable} lost-add))))))

(defn- transactions [& all-steps]
  (apply history (map-indexed (fn [process steps]
                                [process :txn (mapv (fn [[f k v]] [f k (when-not (= :r f) v)]) steps) steps])
                              all-steps)))

(def ^:private write-skew
  (transactions [[:r :x nil] [:w :y 1]] [[:r :y nil] [:w :x 1]]))

(def ^:private lost-update
  (transactions [[:r :x nil] [:w :x 1]] [[:r :x nil] [:w :x 2]]))

(deftest transactions-get-every-claim
  (let [{:keys [claims evidence] :as result} (visearch/measure {} write-skew)]
    (is (= 21 (count claims)))
    (is (= [:holds :violated] ((juxt :snapshot-isolation :serializable) claims)))
    (is (= write-skew (get-in evidence [:serializable :counterexample :ops])))
    (is (plain-data? result))
    (doseq [[claim verdict] claims]
      (is (= verdict (:verdict (visearch/measure {:expect claim} write-skew))) claim)))
  (is (nil? (:claims (visearch/measure {} stale-read))))
  (is (= :violated (:linearizable (:claims (visearch/measure {:claims? true} stale-read))))))

(deftest anomalies-are-named-and-counted
  (let [{:keys [anomaly adya cycle]} (:counterexample (visearch/measure {:expect :serializable} write-skew))]
    (is (= [:write-skew :G2-item] [anomaly adya]))
    (is (= #{[:rw :x] [:rw :y]} (set (map (juxt :kind :key) cycle)))))
  (is (= {:count 1, :ops lost-update}
         (-> (visearch/measure {:expect :snapshot-isolation} lost-update) :anomalies :lost-update (select-keys [:count :ops]))))
  (let [result (visearch/measure {:expect :snapshot-isolation} (keyed 1 write-skew, 2 lost-update, 3 lost-update))]
    (is (= [[2 3] 2 2] ((juxt :failures (comp :count :lost-update :anomalies) (comp :key :lost-update :anomalies))
                        result)))))

(deftest an-op-may-have-its-own-claim
  (doseq [options [{} {:model (knossos/cas-register)} {:model {:initial (knossos/cas-register), :part (constantly nil)}}]
          :let    [stale  (history [0 :write 1] [0 :write 2] [1 :read nil 1])
                   valid? (fn [expect fields]
                            (:valid? (visearch/measure (assoc options :expect expect)
                                                       (map #(cond-> % (= :read (:f %)) (merge fields)) stale))))]]
    (are [expect fields expected] (= expected (valid? expect fields))
      :linearizable {} false
      :linearizable {:expect :sequential} true
      :sequential {:expect :linearizable} true
      [:linearizable "sequential if stale?=true"] {:stale? true} true
      [:linearizable "sequential if stale?=true"] {:stale? false} false
      [:linearizable "sequential if node=n2"] {:node "n2"} true
      [:linearizable "sequential if f=read"] {} true)))

(deftest what-an-update-returns-is-checked
  (are [ops type valid?] (= [type valid?] ((juxt :type :valid?) (visearch/measure {:expect :linearizable} ops)))
    two-holders :lock false
    (history [0 :acquire nil] [0 :release nil] [1 :acquire nil]) :lock true
    (history [0 :generate nil 7] [1 :generate nil 7]) :set false
    (history [0 :generate nil 7] [1 :generate nil 8]) :set true
    (history [0 :incr nil 1] [1 :incr nil 2] [0 :incr nil 2]) :counter false
    (history [0 :incr nil 1] [1 :incr nil 2] [0 :incr nil 3]) :counter true
    (history [0 :write 1] [1 :cas [1 2] false]) :register false
    (history [0 :write 1] [1 :cas [3 2] false]) :register true
    (update (history [0 :write 1] [1 :cas [1 2]]) 3 assoc :result false) :register false))

(deftest jepsens-causal-workload-needs-no-options
  (are [calls valid?] (= valid? (:valid? (visearch/measure {:expect :causal} (timed (keyed 0 (apply history calls))))))
    [[0 :read-init nil 0]] true
    [[0 :read-init nil 0] [0 :write 1] [0 :read nil 1] [0 :write 2] [0 :read nil 2]] true
    [[0 :read-init nil 0] [0 :write 1] [0 :read nil 1] [0 :write 2] [0 :read nil 1]] false))

(deftest an-explanation-gives-each-ops-other-keys
  (let [ops (map #(assoc % :node (str "node-" (:process %))) stale-read)]
    (is (re-find #"node-1" (:explanation (:counterexample (visearch/measure {:expect :linearizable} ops)))))))

(deftest a-counterexample-has-a-drain-once
  (let [ops (history [0 :enqueue 1] [0 :enqueue 2] [1 :drain nil [2 1]])]
    (is (= ops (:ops (:counterexample (visearch/measure {:type :fifo-queue, :expect :linearizable} ops)))))))
