(ns visearch.readme-test
  "The README's snippet and recipes, read from the README."
  (:require [clojure.edn :as edn]
            [clojure.test :refer [deftest is testing]]
            [jepsen.checker :as checker]
            [visearch.core :as visearch]
            [visearch.support :refer [finally-read fine history lost-add timed]]))

(def ^:private readme (slurp "README.md"))

(defn- valid? [checker ops]
  (:valid? (checker/check checker {} (timed ops) {})))

(deftest the-snippet-makes-a-checker
  (let [{:keys [checker]} (eval (read-string (second (re-find #"(?s)```clojure\n(.*?)```" readme))))]
    (is (= [true false] (map #(valid? checker %) [fine lost-add])))))

(def ^:private stores
  "For each recipe in turn, the history of a correct store and that of a faulty one."
  (let [writes (history [0 :write 1] [1 :write 2])
        adds   (history [0 :add 1] [1 :add 2])]
    [(for [result [2 1]] (history [0 :write 1] [0 :write 2] [1 :read nil result]))
     (for [result [2 1]] (finally-read writes result))
     (for [result [#{1 2} #{1}]] (finally-read adds result))
     (for [result [[1 2] [2]]] (history [0 :enqueue 1] [0 :enqueue 2] [1 :drain nil result]))
     (for [result [3 1]] (history [0 :add 1] [1 :add 2] [2 :read nil result]))
     (for [result [1 nil]] (history [0 :txn [[:r :x nil] [:w :x 1]]] [1 :txn [[:r :x result] [:w :x 2]]]))
     (for [result [#{1 2} #{2}]] (finally-read adds result))]))

(deftest each-recipe-passes-a-correct-store-and-fails-a-faulty-one
  (let [recipes (map second (re-seq #"\| `(\{.*\})` \|" readme))]
    (is (= (count stores) (count recipes)))
    (doseq [[recipe histories] (map vector recipes stores)]
      (testing recipe
        (is (= [true false] (map #(valid? (visearch/checker (edn/read-string recipe)) %) histories)))))))
