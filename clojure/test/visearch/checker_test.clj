(ns visearch.checker-test
  (:require [clojure.java.io :as io]
            [clojure.test :refer [deftest is]]
            [jepsen.checker :as checker]
            [jepsen.store :as store]
            [visearch.core :as visearch]
            [visearch.support :refer [counter-model fine hard history in-folder keyed lost-add numbered
                                      stale-read thrown]]))

(def ^:private named-test {:name "example", :start-time "now"})

(defn- in-store [f]
  (in-folder #(with-redefs [store/base-dir (str %)] (f %))))

(deftest the-checker-gives-what-measure-gives
  (in-store
   (fn [folder]
     (doseq [test [nil {}], ops [fine lost-add (keyed 1 fine, 2 lost-add)]
             :let [options {:type :set, :level :causal}]]
       (is (= (visearch/measure options ops) (checker/check (visearch/checker options) test ops {}))))
     (is (empty? (.list folder))))))

(deftest a-bad-option-is-refused-when-the-checker-is-built
  (is (re-find #":levle" (ex-message (thrown #(visearch/checker {:levle :causal}))))))

(deftest the-page-goes-to-the-store-folder
  (in-store
   (fn [folder]
     (doseq [[ops k] [[lost-add 1] [(keyed 1 fine, 2 lost-add) 2] [[] 3] [(keyed) 4]]
             :let [result (checker/check (visearch/checker {:type :set}) named-test ops
                                         {:subdirectory (list "independent" k)})]]
       (is (= "visearch.html" (:page result)))
       (is (re-find #"(?is)<html.*example" (slurp (io/file folder "example/now/independent" (str k) "visearch.html"))))))))

(deftest checkers-that-share-a-folder-keep-a-page-each
  (in-store
   (fn [_]
     (is (= ["visearch.html" "visearch-realtime.html" "visearch-2.html"]
            (for [options [{:type :set} {:type :set, :realtime? true} {:type :set}]]
              (:page (checker/check (visearch/checker options) named-test stale-read {}))))))))

(deftest a-page-that-cannot-be-written-keeps-the-verdict
  (in-store
   (fn [folder]
     (spit (io/file folder "example") "a file where a folder should be")
     (let [result (checker/check (visearch/checker {:type :set}) named-test lost-add {})]
       (is (= :weak (:level result)))
       (is (string? (:page-error result)))))))

(deftest an-error-in-the-model-becomes-an-exception
  (let [failure (AssertionError. "mine")
        check   (visearch/checker {:model (assoc counter-model :step (fn [_ _] (throw failure)))})
        e       (thrown #(checker/check check {} (history [0 :read nil 0]) {}))]
    (is (instance? Exception e))
    (is (identical? failure (ex-cause e)))))

(deftest many-threads-may-share-one-checker
  (doseq [[options good bad] [[{:type :set} fine lost-add]
                              [{:model counter-model} (history [0 :add 1] [0 :read nil 1]) (history [0 :add 1] [0 :read nil 0])]]
          :let [check  (visearch/checker options)
                inputs (take 400 (cycle [good bad (keyed 1 good, 2 bad)]))
                level  #(:level (checker/check check {} % {}))]]
    (is (= (take 400 (cycle [:complete :weak :weak]))
           (mapcat deref (mapv #(future (mapv level %)) (partition 25 inputs)))))))

(deftest measuring-ends-soon-after-the-verdict
  ;; The first process misses its own update, which says nothing about the hard part's :weak.
  (let [ops    (numbered (concat (history [200 :add 1] [200 :read nil 0]) hard))
        check  (visearch/checker {:type :counter, :level :basic, :timeout-ms 1e9, :measure-ms 50})
        result (deref (future (checker/check check {} ops {})) 60000 nil)]
    (is (= [false :unknown] ((juxt :valid? (comp :weak :levels)) result)))))

(defrecord Composed [checkers]
  checker/Checker
  (check [_ _test _history _opts]))

(deftest composed-checkers-number-their-pages-in-the-order-built
  (in-store
   (fn [_]
     (let [checkers (mapv visearch/checker (repeat 3 {:type :set}))
           composed (->Composed (zipmap [:a :b :c] checkers))
           test     (assoc named-test :checker (reify checker/Checker (check [_ _ _ _] composed)))]
       (is (= ["visearch-3.html" "visearch-2.html" "visearch.html"]
              (mapv #(:page (checker/check % test fine {})) (reverse checkers))))))))

(deftest any-failure-to-write-the-page-keeps-the-verdict
  (with-redefs [store/path! (fn [& _] (throw (AssertionError. "no path")))]
    (let [result (checker/check (visearch/checker {:level :basic}) named-test lost-add {})]
      (is (false? (:valid? result)))
      (is (re-find #"no path" (:page-error result))))))

(deftest one-key-takes-the-type-of-the-whole-test
  (doseq [[others lone valid?] [[(history [0 :write 1] [0 :read nil 1]) (history [0 :read nil nil]) true]
                                [(history [0 :write 1] [0 :read nil 1]) (history [0 :read nil 0]) false]
                                [(history [0 :add 1] [0 :read nil 1]) (history [0 :read nil 0]) true]]
          :let [test {:history (keyed 1 others, 2 lone)}]]
    (is (= valid? (:valid? (checker/check (visearch/checker {:level :weak}) test lone {:history-key 2}))))))
