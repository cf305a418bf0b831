(ns visearch.core-test
  (:require [clojure.test :refer [are deftest is testing]]
            [visearch.core :as visearch]
            [visearch.internal.history :as internal]
            [visearch.support :refer [fine hard history keyed levels lost-add numbered plain-data?
                                      stale-read thrown]])
  (:import (visearch.internal Platform)))

(deftest a-history-with-no-fault-is-complete
  (is (= {:valid? true, :level :complete, :exact? true, :levels (zipmap levels (repeat :holds))
          :type :set, :verdict :holds, :demands {:eventual :holds}
          :convergence {:verdict :untested, :finals 0, :inferred? false}}
         (dissoc (visearch/measure {:type :set} fine) :summary))))

(deftest the-level-option-says-what-is-valid
  (are [options valid?] (identical? valid? (:valid? (visearch/measure options lost-add)))
    {:type :set} true
    {:type :set, :level :weak} true
    {:type :set, :level :basic} false
    {:level :complete} false))

(deftest real-time-is-an-option
  (is (= :complete (:level (visearch/measure {:type :set} stale-read))))
  (is (= :causal (:level (visearch/measure {:type :set, :realtime? true} stale-read)))))

(deftest the-initial-value-is-an-option
  (let [read-five (history [0 :read nil 5])]
    (is (= :complete (:level (visearch/measure {:type :register, :initial 5} read-five))))
    (is (= {:valid? false, :level :none, :exact? true}
           (select-keys (visearch/measure {:type :register} read-five) [:valid? :level :exact?]))))
  (is (:valid? (visearch/measure {:type :register, :initial false} (history [0 :read nil false])))))

(deftest outcomes-mean-what-they-do-in-jepsen
  (let [level #(:level (visearch/measure {:type :register} (history [0 :write 1 1 %] [1 :read nil 1])))]
    (is (= :complete (level :info)))
    (is (= :none (level :fail)))))

(defrecord Op [index type process f value])

(deftest the-counterexample-holds-the-users-own-ops
  (let [nemesis  {:process :nemesis, :type :info, :f :kill, :value (Object.)}
        ops      (mapv #(assoc % :node "n1") lost-add)
        expected (fn [ops] (filter #(= 0 (:process %)) ops))]
    (doseq [[kind ops] {:indexed    (numbered (cons nemesis ops))
                        :gappy      (mapv #(update % :index (partial + 100 (:index %))) ops)
                        :repeating  (mapv #(assoc % :index 7) ops)
                        :falling    (mapv #(update % :index (partial - 100)) ops)
                        :unnumbered (map #(dissoc % :index) (cons nemesis ops))
                        :records    (mapv map->Op ops)}]
      (testing kind
        (let [{:keys [counterexample] :as result} (visearch/measure {:type :set} ops)]
          (is (= :basic (:level counterexample)))
          (is (= (map #(into {} %) (expected ops)) (:ops counterexample)))
          (is (re-find #"contains" (:explanation counterexample)))
          (is (plain-data? result)))))))

(deftest a-failed-write-that-was-read-is-in-the-counterexample
  (let [ops (history [0 :write 1 1 :fail] [1 :read nil 1])]
    (is (= ops (get-in (visearch/measure {:type :register} ops) [:counterexample :ops])))))

(deftest a-key-whose-every-call-failed-does-not-spoil-the-rest
  (is (true? (:valid? (visearch/measure {:type :set} (keyed 1 fine, 2 (history [0 :add 1 1 :fail])))))))

(deftest tuples-are-measured-key-by-key
  (let [ops    (keyed :a fine, "b" lost-add, [:c 1] stale-read)
        result (visearch/measure {:type :set, :level :complete, :realtime? true} ops)]
    (is (= {:valid? false, :level :weak, :exact? true, :histories 3, :failures ["b" [:c 1]]
            :type :set, :verdict :violated, :demands {:complete :violated}
            :violations {:weak 0, :basic 1, :monotonic 1, :peer 1, :causal 1, :complete 2}
            :unknown (zipmap levels (repeat 0))}
           (dissoc result :levels :counterexample :convergence :summary)))
    (is (= "b" (get-in result [:counterexample :key])))
    (is (= [4 5 8 9] (map :index (get-in result [:counterexample :ops]))))
    (is (plain-data? result))
    (testing "and so are plain pairs, when asked"
      (is (= result (visearch/measure {:type :set, :level :complete, :realtime? true, :independent? true}
                                      (map #(update % :value (partial apply vector)) ops)))))))

(deftest nil-is-a-key-like-any-other
  (let [result (visearch/measure {:type :set, :level :basic} (keyed 1 fine, nil lost-add))]
    (is (= [nil] (:failures result)))
    (is (= [:key nil] (find (:counterexample result) :key)))))

(deftest tuples-among-plain-values-are-not-guessed-at
  (let [ops (history [0 :read nil nil] [0 :write (first {:a 1})])]
    (is (re-find #":independent\?" (ex-message (thrown #(visearch/measure {:type :register} ops)))))
    (is (= :complete (:level (visearch/measure {:type :register, :independent? false} ops))))))

(deftest a-history-without-clients-is-never-valid
  (doseq [ops          [nil [] [{:process :nemesis, :type :info, :f :start}]]
          independent? [nil true]
          :let [result (visearch/measure {:type :set, :independent? independent?} ops)]]
    (is (= :unknown (:valid? result)))
    (is (false? (:exact? result)))
    (is (string? (:advice result)))))

(deftest a-bad-history-is-an-error-that-shows-the-op
  (are [ops position pattern] (let [e (thrown #(visearch/measure {:type :set} ops))]
                                (and (= {:type :visearch/bad-history, :position position} (ex-data e))
                                     (re-find pattern (ex-message e))))
    (assoc-in fine [1 :f] :remove) 1 #":remove"
    (assoc-in fine [2 :type] :begin) 2 #":begin"
    (update fine 2 dissoc :f) 2 #"no :f"
    (assoc fine 2 "text") 2 #"expected a map"
    (conj fine (peek fine)) 4 #"invo")
  (is (re-find #"frobnicate" (ex-message (thrown #(visearch/measure {:type :set} (history [0 :frobnicate 1])))))))

(deftest hints-name-options-and-not-flags
  (are [options ops hint] (re-find hint (ex-message (thrown #(visearch/measure options ops))))
    {} (history [0 :insert [1 5]] [0 :inc [1 1]] [0 :get-max nil [1 6]]) #"\(:type\)"
    {:type :set} (history [0 :add [:k 1]] [0 :size [:k nil] [:k 1]]) #"\(:independent\? true\)"))

(deftest a-fault-in-the-library-is-an-ordinary-exception
  (with-redefs [internal/events (constantly {:chunks (into-array [(.getBytes "garbled\n")])})]
    (let [e (thrown #(visearch/measure {:type :set} fine))]
      (is (instance? IllegalStateException e))
      (is (re-find (re-pattern (str (Platform/current) ".*garbled")) (ex-message e))))))

(deftest a-bad-option-is-an-error-that-names-it
  (are [options pattern] (let [e (thrown #(visearch/measure options fine))]
                           (and (= {:type :visearch/bad-option} (ex-data e)) (re-find pattern (ex-message e))))
    {:realtime true} #"unknown option :realtime;.*:realtime\?"
    {:type :stack} #":type is :stack;.*:counter"
    {:level :strong} #":level is :strong"
    {:realtime? "no"} #"true or false"
    {:timeout-ms -1} #"milliseconds"
    {:threads 1.5} #":threads"
    {:expect :strong} #":expect is :strong;.*:eventual"
    {:expect :causal, :level :weak} #":expect.*:level"
    {:max-staleness-ms "1s"} #"milliseconds"
    {:memory-limit "much"} #":memory-limit is \"much\""
    {:rename [:a :b]} #":rename.*a map"
    {:type :set, :model {}} #":type cannot be given with :model"
    {:model {:initial 0}} #"no :step"
    {:model {:initial 0, :stepp inc}} #"unknown key :stepp"
    {:model inc} #"expected a knossos.model/Model or a map"
    [:type :set] #"must be a map"))

(deftest running-out-of-time-is-unknown
  (doseq [options [{:timeout-ms 50} {:total-timeout-ms 50}]
          :let [result (visearch/measure (assoc options :type :counter) hard)]]
    (is (= {:valid? :unknown, :exact? false} (select-keys result [:valid? :exact?])))
    (is (string? (:advice result)))))

(defn- searching? []
  (some (fn [[_ frames]] (= "measure" (some-> frames first .getMethodName)))
        (Thread/getAllStackTraces)))

(defn- eventually [condition]
  (some (fn [_] (or (condition) (Thread/sleep 20))) (range 3000)))

(deftest an-interrupt-stops-the-search
  (let [outcome (promise)
        caller  (Thread. #(deliver outcome (thrown (fn [] (visearch/measure {:type :counter, :timeout-ms 1e9} hard)))))]
    (.start caller)
    (is (eventually searching?))
    (.interrupt caller)
    (is (instance? InterruptedException (deref outcome 60000 nil)))
    (is (eventually (complement searching?)))))

(deftest a-late-bad-op-ends-the-librarys-wait-for-more
  (let [waiting? (fn [] (some (fn [[_ frames]] (some #(= "receive" (.getMethodName %)) frames))
                              (Thread/getAllStackTraces)))
        adds     (apply history (for [element (range 10000)] [0 :add element]))]
    (is (= {:type :visearch/bad-history, :position (count adds)}
           (ex-data (thrown #(visearch/measure {:type :set} (conj (vec adds) "no op"))))))
    (is (eventually (complement waiting?)))))

(deftest every-option-of-the-library-is-reachable
  (let [result (visearch/measure {:type :set, :memory-limit "64MiB", :pruning? false, :explain? false
                                  :stats? true, :certificate? true, :timeout-ms 100001/2}
                                 lost-add)]
    (is (= :weak (:level result)))
    (is (nil? (:counterexample result)))
    (is (pos? (:elapsed (:stats result))))
    (is (re-find #"\"level\":\"weak\"" (:json (first (:certificates result)))))))

(deftest a-run-that-tested-nothing-says-so
  (is (= :unknown (:valid? (visearch/measure {:type :set} (history [0 :add 1 1 :fail])))))
  (is (re-find #"(?i)no query" (first (:warnings (visearch/measure {:type :set} (history [0 :add 1]))))))
  (is (nil? (:warnings (visearch/measure {:type :set} (keyed 1 fine, 2 (history [0 :add 1])))))))
