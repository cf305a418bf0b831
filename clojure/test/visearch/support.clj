(ns visearch.support
  "Small histories, and the means to write more."
  (:require [clojure.java.io :as io]
            [clojure.java.shell :as shell])
  (:import (clojure.lang MapEntry)
           (java.nio.file Files)
           (java.nio.file.attribute FileAttribute)
           (java.util Random)))

(def levels [:weak :basic :monotonic :peer :causal :complete])

(defn numbered [ops]
  (vec (map-indexed #(assoc %2 :index %1) ops)))

(defn history
  "Calls one after another, each [process f value], [process f argument result] or that and a type."
  [& calls]
  (numbered (for [[process f argument & [result type :as more]] calls
                  op [{:type :invoke, :value argument} {:type (or type :ok), :value (if more result argument)}]]
              (assoc op :process process, :f f))))

(defn keyed
  "Histories by key, one after another, as jepsen.independent's generators would make them."
  [& keys-and-histories]
  (numbered (for [[k ops] (partition 2 keys-and-histories), op ops]
              (update op :value #(MapEntry. k %)))))

(def fine
  (history [0 :add 1] [1 :contains [1 nil] [1 true]]))

(def lost-add
  "Violates :basic."
  (history [0 :add 1] [1 :add 2] [0 :contains [1 nil] [1 false]]))

(def stale-read
  "Violates :complete, but only with real time."
  (history [0 :add 1] [1 :contains [1 nil] [1 false]]))

(def hard
  "Subset sum over large random numbers: no search will finish it."
  (let [random (Random. 7)
        adds   (vec (repeatedly 100 #(unsigned-bit-shift-right (.nextLong random) 8)))]
    (numbered (concat (map-indexed (fn [p n] {:process p, :type :invoke, :f :add, :value n}) adds)
                      (history [100 :read nil (quot (reduce + adds) 2)])))))

(def counter-model
  {:initial 0
   :step    (fn [total {:keys [f value]}]
              (case f
                :add (+ total value)
                :read (if (= total value) total :visearch/inconsistent)))
   :role    (comp {:add :update, :read :query} :f)})

(defn thrown [f]
  (try (f) nil (catch Throwable t t)))

(defn plain-data? [x]
  (every? #(if (coll? %)
             (not (record? %))
             (or (nil? %) (keyword? %) (string? %) (number? %) (boolean? %)))
          (tree-seq coll? seq x)))

(defn in-folder
  "Calls `f` with a new folder, and deletes that afterwards."
  [f]
  (let [folder (.toFile (Files/createTempDirectory "visearch-test" (make-array FileAttribute 0)))]
    (try
      (f folder)
      (finally (shell/sh "rm" "-rf" (str folder))))))

(defn shared-file
  "A file of the data beside the checkout; nil, with a notice, where there is none."
  [path]
  (let [file (io/file "../shared/data" path)]
    (if (.exists file) file (println "SKIPPED: no" (str file)))))

(defn timed
  "Gives the ops times, a millisecond apart."
  [ops]
  (vec (map-indexed #(assoc %2 :time (* 1000000 %1)) ops)))

(defn finally-read
  "Adds a final read by process 0, 1 and so on for each result."
  [ops & results]
  (numbered (concat ops (map #(assoc % :final? true)
                             (apply history (map-indexed #(vector %1 :read nil %2) results))))))
