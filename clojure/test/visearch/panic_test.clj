(ns visearch.panic-test
  "A model that breaks the contract of visearch.internal.Model makes the library panic."
  (:require [clojure.test :refer [deftest is]]
            [visearch.core :as visearch]
            [visearch.internal.callbacks :as callbacks]
            [visearch.support :refer [counter-model history keyed thrown]])
  (:import (visearch.internal Model)))

(def ^:private counters
  (apply keyed (mapcat (fn [k] [k (history [0 :add k] [1 :read nil k])]) (range 200))))

(defn- answering [role acceptance]
  {:outcome   (atom nil)
   :callbacks (reify Model
                (role [_ _ _] role)
                (apply [_ state _ _] state)
                (accepts [_ _ _ _] acceptance)
                (part [_ _ _] (.getBytes "nil"))
                (resolvesConflicts [_] false))})

(deftest a-panic-becomes-an-exception-and-the-jvm-lives
  ;; A role is asked for while reading, and acceptance on the threads that search.
  (doseq [[role acceptance message] [[7 1 #"panic.*the role 7"] [2 7 #"panic.*accepted with 7"]]
          :let [measure #(visearch/measure {:model counter-model, :threads 2} counters)
                e       (with-redefs [callbacks/start (fn [& _] (answering role acceptance))]
                          (thrown measure))]]
    (is (instance? IllegalStateException e))
    (is (re-find message (ex-message e)))
    (is (= :complete (:level (measure))))))
