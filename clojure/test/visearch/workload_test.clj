(ns visearch.workload-test
  (:require [clojure.test :refer [are deftest is testing]]
            [visearch.core :as visearch]
            [visearch.workload :as workload])
  (:import (clojure.lang ExceptionInfo)))

(defn- bursts [opts]
  (workload/bursts (merge {:type :set, :seed 1, :bursts 300} opts)))

(defn- operations [burst]
  (apply concat burst))

(defn- all-operations [opts]
  (mapcat operations (bursts opts)))

(defn- share [f? ops]
  (/ (count (filter (comp f? :f) ops)) (count ops)))

(defn- arguments [f ops]
  (for [op ops :when (= f (:f op))] (val (:value op))))

(deftest defaults-follow-the-paper
  (let [ops (all-operations {})]
    (is (= 1000 (count (workload/bursts {:type :set}))))
    (is (= #{15 16 17} (set (map (comp count operations) (bursts {})))))
    (is (= #{3 4 5} (set (map count (bursts {})))))
    (is (< 0.57 (share #{:add :remove} ops) 0.63))
    (is (= (set (range 6)) (set (arguments :add ops))))))

(deftest each-burst-has-a-fresh-key
  (is (= (map hash-set (range 300))
         (for [burst (bursts {})]
           (set (map (comp key :value) (operations burst)))))))

(deftest default-operations
  (are [type fs] (= fs (set (map :f (all-operations {:type type}))))
    :set            #{:add :remove :contains :size}
    :map            #{:put :get :size}
    :priority-queue #{:insert :inc :remove :get-pri :get-max}
    :rpq            #{:insert :inc :remove :get-pri :get-max}))

(deftest a-burst-puts-distinct-values
  (is (every? #(apply distinct? nil (map second (arguments :put (operations %))))
              (bursts {:type :map}))))

(deftest the-seed-fixes-the-operations
  (is (= (bursts {}) (bursts {})))
  (is (= (bursts {}) (take 300 (bursts {:bursts nil}))))
  (is (not= (bursts {}) (bursts {:seed 2})))
  (is (not= (workload/bursts {:type :set}) (workload/bursts {:type :set}))))

(deftest options-shape-the-bursts
  (testing "sizes"
    (is (= #{[3 2 2]} (set (map #(map count %) (bursts {:operations 7, :clients 3})))))
    (is (= #{[1 1]} (set (map #(map count %) (bursts {:operations 2, :clients 5}))))))
  (testing "the mix"
    (is (= 1 (share #{:size} (all-operations {:update-fraction 0, :queries {:size 1}}))))
    (is (< 0.87
           (share #{:add} (all-operations {:update-fraction 1, :updates {:add 9, :remove 1}}))
           0.93)))
  (testing "arguments"
    (let [ops (all-operations {:type :rpq, :elements #{"a"}, :priorities [7 8], :increments -1})]
      (is (= #{["a" 7] ["a" 8]} (set (arguments :insert ops))))
      (is (= #{["a" -1]} (set (arguments :inc ops))))))
  (testing "reuse"
    (is (every? #(>= 1 (count (set (arguments :add (operations %)))))
                (bursts {:reuse-fraction 1})))))

(deftest bad-options-are-named
  (are [option value] (thrown-with-msg? ExceptionInfo (re-pattern (str option))
                                        (bursts {option value}))
    :type            :counter
    :type            nil
    :bursts          0
    :seed            "1"
    :operations      [17 15]
    :clients         0
    :update-fraction 60
    :elements        []
    :elements        6
    :updates         {:put 1}
    :queries         {:size 0}
    :priorities      [0 1.5]
    :burts           1)
  (is (thrown-with-msg? Exception #":burts" (workload/workload {:type :set, :burts 1}))))

(defn- apply-operation
  "A sequential set, map or queue, all held in a map. Returns `[state value]`."
  [state f value]
  (let [[element argument] (when (vector? value) value)
        greatest           (some->> (seq state) (filter val) seq (apply max-key val) vec)]
    (case f
      :add            [(assoc state value nil) value]
      :remove         [(dissoc state value) value]
      :put            [(assoc state element argument) value]
      :insert         [(merge {element argument} state) value]
      :inc            [(cond-> state (state element) (update element + argument)) value]
      :extract-max    [(dissoc state (first greatest)) greatest]
      :contains       [state [element (contains? state element)]]
      :contains-value [state [element (contains? (set (vals state)) element)]]
      (:get :get-pri) [state [element (state element)]]
      :get-max        [state greatest]
      :size           [state (count state)]
      :read           [state (set (keys state))])))

(defn complete!
  "Performs an op on a linearizable store, held in the atom `objects`."
  [objects {:keys [f], [k value] :value, :as op}]
  (locking objects
    (let [[state result] (apply-operation (@objects k {}) f value)]
      (swap! objects assoc k state)
      (assoc op :type :ok, :value [k result]))))

(deftest the-checker-understands-every-operation
  (doseq [opts [{:type :set, :queries {:contains 1, :size 1, :read 1}}
                {:type :map, :updates {:put 2, :remove 1}
                 :queries {:get 1, :size 1, :contains-value 1}}
                {:type :priority-queue, :updates {:insert 3, :inc 1, :remove 1, :extract-max 1}
                 :queries {:get-pri 1, :get-max 1, :size 1}}]]
    (let [objects (atom {})
          history (vec (for [burst             (bursts (assoc opts :bursts 50))
                             [process session] (map-indexed vector burst)
                             op                session
                             :let              [op (assoc op :process process)]
                             event             [op (complete! objects op)]]
                         event))]
      (is (= {:level :complete, :histories 50}
             (-> (visearch/measure {:type (:type opts), :independent? true, :realtime? true}
                                   history)
                 (select-keys [:level :histories])))))))

(deftest each-type-has-final-reads
  (let [finals (fn [opts]
                 (let [opts  (merge {:type :set, :seed 1, :elements [7], :update-fraction 1} opts)
                       reads (workload/final-reads opts (second (workload/bursts opts)))]
                   (is (every? :final? reads))
                   (map (juxt :f :value) reads)))]
    (are [opts reads] (= reads (finals opts))
      {:type :add-wins-set}   [[:contains [1 [7 nil]]]]
      {:queries {:read 1}}    [[:read [1 nil]]]
      {:type :map}            [[:get [1 [7 nil]]]]
      {:type :priority-queue} [[:get-pri [1 [7 nil]]]]
      {:type :mv-register}    [[:read [1 nil]]]
      {:type :fifo-queue}     [[:drain [1 nil]]])))

(deftest the-checker-understands-lists-registers-and-queues
  (doseq [type [:list :mv-register :queue :fifo-queue]
          :let [perform (fn [items f value]
                          (case f
                            (:append :enqueue) [(conj items value) value]
                            :write [[value] value]
                            :read [items items]
                            :dequeue [(vec (rest items)) (first items)]
                            :drain [[] items]))
                events  (fn [burst]
                          (->> (concat (operations burst) (workload/final-reads {:type type} burst))
                               (reductions (fn [[items] {f :f, [k value] :value, :as op}]
                                             (let [[items result] (perform items f value)]
                                               [items (assoc op :process 0) (assoc op :process 0, :type :ok, :value [k result])]))
                                           [[]])
                               (mapcat rest)))
                result  (visearch/measure {:type type, :expect :linearizable} (mapcat events (bursts {:type type, :bursts 20})))]]
    (is (= [true :holds] [(:valid? result) (:verdict (:convergence result))]) type)))
