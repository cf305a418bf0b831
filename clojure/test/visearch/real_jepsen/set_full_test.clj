(ns visearch.real-jepsen.set-full-test
  "Lost elements, beside Jepsen's own set-full."
  (:require [clojure.set :as set]
            [clojure.test :refer [deftest is testing]]
            [jepsen.checker :as checker]
            [jepsen.generator :as gen]
            [visearch.core :as visearch]
            [visearch.real-jepsen.harness :as harness]))

(def ^:private stores
  "Whether a node has an element that was added at `origin` so many milliseconds ago."
  {:correct   (fn [_element _origin _node _age] true)
   :stale     (fn [_element origin node age] (or (= origin node) (< 30 age)))
   :lossy     (fn [element _origin _node age] (or (pos? (mod element 10)) (< age (if (odd? (quot element 10)) 30 0))))
   :diverging (fn [element origin node _age] (or (< element 50) (= (= "c" origin) (= "c" node))))})

(defn- set-client
  "Some adds time out after they took effect."
  [has?]
  (let [added (atom {})
        now   #(/ (System/nanoTime) 1e6)]
    (harness/client
     (fn [node {:keys [f value] :as op}]
       (case f
         :add (do (swap! added assoc value [node (now)])
                  (assoc op :type (if (= 7 (mod value 25)) :info :ok)))
         :read (assoc op :type :ok, :value (set (for [[element [origin time]] @added
                                                      :when (has? element origin node (- (now) time))]
                                                  element))))))))

(defn- compare-on [store final-reads f]
  (harness/run-test
   {:client    (set-client (stores store))
    :generator (gen/clients
                (gen/phases (->> (gen/mix [(map #(hash-map :f :add, :value %) (range)) (repeat {:f :read})])
                                 (gen/stagger 1/2000)
                                 (gen/limit 400))
                            (gen/sleep 0.1)
                            final-reads))
    :checker   (checker/compose {:set-full (checker/set-full), :ours (visearch/checker {:expect :eventual})})}
   (fn [{{:keys [set-full ours]} :results, :keys [history] :as test}]
     (let [{:keys [finals lost-values missed-values]} (:convergence ours)
           acknowledged (set (map :value (filter #(= [:ok :add] [(:type %) (:f %)]) history)))
           ;; set-full also counts an add that timed out, was read and then vanished.
           theirs       (set (filter acknowledged (:lost set-full)))]
       (printf "  %-10s %d final reads: set-full lost %d; lost %d, missed %d%n"
               (name store) finals (count (:lost set-full)) (count lost-values) (count missed-values))
       (is (= (:valid? ours) (harness/command-verdict test "--expect" "eventual")))
       (f (:valid? ours) theirs (set lost-values) (set missed-values))))))

(def ^:private final-read {:f :read, :final? true})

(deftest we-lose-what-set-full-loses
  (doseq [[store final-reads converges?] [[:correct (gen/each-thread final-read) true]
                                          [:stale (gen/each-thread final-read) true]
                                          [:lossy (gen/each-thread final-read) false]
                                          [:diverging final-read false]]]
    (testing store
      (compare-on store final-reads
                  (fn [valid? theirs lost missed]
                    (is (= [converges? converges?] [valid? (empty? lost)]))
                    (is (= theirs lost))
                    (is (empty? missed)))))))

(deftest where-final-reads-differ-set-full-goes-by-the-last
  (compare-on :diverging (gen/each-thread final-read)
              (fn [valid? theirs lost missed]
                (is (false? valid?))
                (is (empty? lost))
                (is (seq theirs))
                (is (set/subset? theirs missed)))))
