(ns visearch.values-test
  (:require [clojure.test :refer [deftest is]]
            [visearch.core :as visearch]
            [visearch.support :refer [history keyed lost-add thrown]])
  (:import (clojure.lang PersistentQueue)
           (java.time Instant)
           (java.util ArrayList Date HashMap HashSet UUID)))

(defrecord Point [x])
(defrecord Pixel [x])

(defn- look-alike []
  (reify Object (toString [_] "alike")))

(defn- values
  "New objects on each call, so that only equality, and not identity, can match them."
  []
  [nil true false (Boolean. false)
   1 1N (int 1) (biginteger 1) 1.0 (float 1) 1M 1.00M "1" \1 :1 (symbol "1")
   0 0.0 -0.0 0M 0.1 (float 0.1) 1/10 0.1M 1e-7 1e300 ##Inf ##-Inf 1E+3M 1000M 1000
   Long/MIN_VALUE Long/MAX_VALUE (inc' Long/MAX_VALUE) (biginteger (inc' Long/MAX_VALUE))
   "" "a" "A" "a\tb\n" "a\\tb\\n" "\"" "\u0000" "é" "😀" "?" (str (char 0xD800)) (str (char 0xD801))
   \a \space \newline (char 0xD800) (char 0xD801)
   :a :A :a/b (keyword nil "a/b") :é (keyword "a b") (keyword "a") (keyword "") 'a 'a/b
   (symbol "nil") (symbol ":a") (symbol "a b")
   [] () {} #{} [nil] [1 2] '(1 2) (range 1 3) (ArrayList. [1 2]) (conj PersistentQueue/EMPTY 2 1) [2 1]
   [1 2 3] [1 2 4] [[[1]]] [[[2]]] (with-meta [1 2] {:a 1}) [(keyword "a :b")] [:a :b]
   #{1 2} (sorted-set-by > 1 2) (HashSet. [1 2]) {1 2} {3N 4} {3 4} (HashMap. {1 2}) {:x 1} {:a/x 1}
   (->Point 1) (->Point 1N) (->Point 2) (->Pixel 1) (assoc (->Point 1) :y 2)
   (UUID. 1 2) (UUID. 1 3) (Date. 5) (Date. 6) (Instant/ofEpochMilli 5) (Instant/ofEpochSecond 0 5000001)
   (look-alike) (byte-array 1) #"a" (atom 1) inc dec [(Instant/ofEpochMilli 5)] {(Date. 5) #{(Date. 6)}}
   (tagged-literal 'visearch/object [0 "x"])])

(deftest values-are-equal-exactly-when-clojure-says-so
  (let [pairs    (vec (for [written (values), seen (values)] [written seen]))
        start    ::start
        ops      (apply keyed (mapcat (fn [k [written seen]] [k (history [0 :write written] [0 :read nil seen])])
                                      (range)
                                      pairs))
        failures (binding [*print-length* 1, *print-level* 1, *print-meta* true, *print-readably* false]
                   (set (:failures (visearch/measure {:type :register, :initial start} ops))))]
    (is (= [] (keep-indexed (fn [k [written seen :as pair]]
                              (when (= (= written seen) (contains? failures k)) pair))
                            pairs)))))

(deftest an-object-equals-itself-in-the-options-too
  (let [object (Object.)
        valid? #(:valid? (visearch/measure {:type :register, :initial object} (history [0 :read nil %])))]
    (is (true? (valid? object)))
    (is (false? (valid? (Object.))))))

(deftest nan-can-be-written-and-read-back
  (is (true? (:valid? (visearch/measure {:type :register} (history [0 :write ##NaN] [0 :read nil ##NaN]))))))

(deftest keys-come-back-as-the-same-objects
  (let [k (look-alike)]
    (is (identical? k (first (:failures (visearch/measure {:type :set, :level :basic} (keyed k lost-add))))))))

(deftest a-value-nested-too-deep-is-an-error
  (let [deep (nth (iterate vector 1) 100000)]
    (is (re-find #"nested" (ex-message (thrown #(visearch/measure {:type :register} (history [0 :write deep]))))))))

(deftest keys-come-back-equal
  (doseq [k (values)
          :let [[found] (:failures (visearch/measure {:type :set, :level :basic} (keyed k lost-add)))]]
    (is (= k found))))
