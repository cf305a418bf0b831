(ns visearch.rules-test
  "Convergence and staleness, and the types that go with them."
  (:require [clojure.test :refer [are deftest is testing]]
            [visearch.core :as visearch]
            [visearch.support :refer [finally-read fine history keyed numbered plain-data? stale-read thrown timed]]))

(def ^:private adds
  (history [0 :add :a] [1 :add :b] [2 :add :c]))

(def ^:private diverged
  (finally-read adds #{:a} #{:a :b}))

(deftest convergence-is-reported-and-fails-only-on-demand
  (let [{:keys [convergence summary] :as result} (visearch/measure {:level :causal} diverged)]
    (is (true? (:valid? result)))
    (is (= {:verdict :violated, :finals 2, :inferred? false, :uncovered 0
            :lost [4], :lost-values [:c], :missed [2], :missed-values [:b]}
           (dissoc convergence :counterexample)))
    (is (seq (get-in convergence [:counterexample :ops])))
    (is (re-find #"convergence is violated" (first summary)))
    (is (plain-data? result)))
  (are [options ops valid?] (= valid? (:valid? (visearch/measure options ops)))
    {:converge? true} diverged false
    {:expect :eventual} diverged false
    {:expect :causal} (finally-read adds #{:a :b :c}) true
    {:expect :causal} (timed fine) true
    {:expect :causal, :converge? true} (timed fine) :unknown
    {:expect :eventual} (timed fine) :unknown
    {:expect :sequential} stale-read true
    {:expect :linearizable} stale-read false))

(deftest convergence-is-gathered-over-keys
  (let [{:keys [valid? convergence]} (visearch/measure {:expect :eventual} (keyed 1 fine, 2 diverged))]
    (is (false? valid?))
    (is (= [[2] [[2 :c]] 2] ((juxt :failures :lost-values (comp :key :counterexample)) convergence))))
  (is (true? (:valid? (visearch/measure {:expect :eventual} (keyed 1 fine, 2 (finally-read adds #{:a :b :c})))))))

(deftest finals-are-inferred-from-a-quiet-that-the-nemesis-can-break
  (let [verdict (fn [& between]
                  (let [[updates read] (split-at 2 (history [0 :add 1] [1 :read nil #{}]))
                        ops            (concat (timed updates) between (map #(assoc % :time 900000000) read))]
                    (:verdict (:convergence (visearch/measure {:type :set, :settle-ms 500} (numbered ops))))))]
    (is (= :violated (verdict)))
    (is (= :untested (verdict {:process :nemesis, :type :info, :f :heal, :time 800000000})))))

(deftest staleness-is-measured-and-bounded
  (let [ops (timed (history [0 :add 1] [1 :add 2] [1 :read nil #{2}] [1 :read nil #{1 2}]))]
    (is (= {:level :causal, :at-least 3000000, :at-most 3000000, :query 4, :update 0}
           (dissoc (:staleness (visearch/measure {:level :causal, :staleness? true} ops)) :seen-by-all :never-seen :counterexample)))
    (is (= [false true] (map #(:valid? (visearch/measure {:max-staleness-ms %} ops)) [2.9 3])))
    (testing "which takes times"
      (doseq [untimed [fine (map #(assoc % :time -1) fine)]]
        (is (re-find #":max-staleness-ms.*times"
                     (ex-message (thrown #(visearch/measure {:max-staleness-ms 1} untimed)))))))))

(defrecord Message [id])

(deftest a-queue-names-its-messages
  (let [[lost twice stray] [(Object.) (->Message 1) "stray"]
        ops (history [0 :enqueue lost] [0 :enqueue twice] [1 :dequeue nil twice] [2 :dequeue nil twice]
                     [0 :drain nil [stray]])]
    (is (= {:lost [lost], :duplicated [twice], :unexpected [stray], :unaccounted []}
           (:messages (visearch/measure {:type :queue} ops))))))

(deftest the-other-types-are-known
  (are [type calls level] (= level (:level (visearch/measure {:type type, :realtime? true} (apply history calls))))
    :add-wins-set [[0 :add 1] [1 :remove 1] [1 :contains [1 nil] [1 true]]] :causal
    :remove-wins-set [[0 :remove 1] [1 :add 1] [1 :contains [1 nil] [1 false]]] :causal
    :mv-register [[0 :write 1] [1 :write 2] [1 :read nil #{1 2}]] :causal
    :list [[0 :append 1] [0 :append 2] [1 :read nil [2]]] :monotonic
    :fifo-queue [[0 :enqueue 1] [0 :enqueue 2] [1 :dequeue nil 1]] :complete
    nil [[0 :txn [[:w :x 1] [:w :y 1]]] [1 :txn [[:r :x nil] [:r :y nil]] [[:r :x 1] [:r :y nil]]]] :none
    nil [[0 :txn [[:append :x 1]]] [1 :txn [[:r :x nil]] [[:r :x [1]]]]] :complete))
