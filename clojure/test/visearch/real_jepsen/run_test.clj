(ns visearch.real-jepsen.run-test
  "Whole Jepsen tests, against a register in this process."
  (:require [clojure.edn :as edn]
            [clojure.java.io :as io]
            [clojure.test :refer [deftest is testing]]
            [jepsen.checker :as checker]
            [jepsen.client :as client]
            [jepsen.core :as jepsen]
            [jepsen.generator :as gen]
            [jepsen.history :as h]
            [jepsen.independent :as independent]
            [jepsen.store :as store]
            [jepsen.tests :as tests]
            [knossos.model :as knossos]
            [visearch.core :as visearch]
            [visearch.support :refer [in-folder lost-add numbered]]))

(defn- register-client
  "Every tenth write times out after it took effect. A `forgetful?` store keeps only a key's first."
  [forgetful?]
  (let [registers (atom {})]
    (reify client/Client
      (open! [this _test _node] this)
      (setup! [_ _test])
      (invoke! [_ _test {:keys [f value] :as op}]
        (let [keyed? (independent/tuple? value)
              [k v]  (if keyed? value [nil value])]
          (case f
            :read (assoc op :type :ok, :value (cond->> (@registers k) keyed? (independent/tuple k)))
            :write (do (swap! registers update k #(if forgetful? (or % v) v))
                       (assoc op :type (if (zero? (mod v 10)) :info :ok))))))
      (teardown! [_ _test])
      (close! [_ _test]))))

(defn- writes-and-reads []
  (let [written (atom 0)]
    (gen/each-thread (gen/limit 12 (gen/flip-flop (fn [] {:f :write, :value (swap! written inc)})
                                                  (repeat {:f :read}))))))

(defn- run-test
  "Calls `f` with the results of a test, once they are known to be stored as they are, and its folder."
  [keyed? forgetful? check f]
  (in-folder
   (fn [folder]
     (with-redefs [store/base-dir (str folder)]
       (let [clients (if keyed?
                       (independent/concurrent-generator 3 (range 8) (fn [_] (writes-and-reads)))
                       (writes-and-reads))
             test    (jepsen/run! (merge tests/noop-test
                                         {:name "register", :nodes ["a" "b" "c"], :ssh {:dummy? true}
                                          :logging {:overrides {"jepsen" :error}}
                                          :client (register-client forgetful?)
                                          :generator (gen/nemesis {:type :info, :f :start} clients)
                                          :checker check}))
             printed (edn/read-string (slurp (store/path test "results.edn")))]
         (is (= (:results test) printed))
         (is (= (:results test) (into {} (:results (store/test (str (store/path test)))))))
         (f (:results test) (store/path test)))))))

(def ^:private linearizable {:type :register, :level :complete, :realtime? true})

(deftest every-kind-of-history-gives-the-same-result
  (let [ops      (numbered (interleave (repeat {:process :nemesis, :type :info, :f :start, :value nil})
                                       (map #(assoc % :time 1) lost-add)))
        dense    (h/history ops)
        ;; The explanation names the nemesis's operation, where the history still has it.
        measure  #(update (visearch/measure {:type :set} %) :counterexample dissoc :explanation)
        expected (measure ops)]
    (is (= [1 3 9 11] (map :index (get-in expected [:counterexample :ops]))))
    (doseq [history [dense (h/client-ops dense) (h/map identity dense) (h/history (filterv (comp int? :process) dense))]]
      (is (= expected (measure history))))))

(deftest alone
  (run-test false false (visearch/checker linearizable)
            (fn [results folder]
              (is (= [true :complete] ((juxt :valid? :level) results)))
              (is (.isFile (io/file folder (:page results))))))
  (run-test false true (visearch/checker linearizable)
            (fn [results _]
              (is (false? (:valid? results)))
              (is (seq (get-in results [:counterexample :ops]))))))

(deftest composed
  (doseq [keyed? [false true], forgetful? [false true]]
    (testing (str "keyed " keyed? ", forgetful " forgetful?)
      (run-test keyed? forgetful?
                (checker/compose {:built-in (visearch/checker linearizable)
                                  :model    (visearch/checker (-> linearizable
                                                                  (dissoc :type)
                                                                  (assoc :model (knossos/cas-register))))})
                (fn [{:keys [valid? built-in model]} _]
                  (is (= (not forgetful?) valid? (:valid? built-in) (:valid? model)))
                  (is (= (when keyed? 8) (:histories built-in)))
                  (is (not= (:page built-in) (:page model))))))))

(deftest under-the-independent-checker
  (doseq [forgetful? [false true]]
    (run-test true forgetful? (independent/checker (visearch/checker linearizable))
              (fn [results folder]
                (is (= (if forgetful? (range 8) []) (sort (:failures results))))
                (is (= (not forgetful?) (:valid? results)))
                (is (.isFile (io/file folder "independent/7/visearch-realtime.html")))))))

(deftest failures-are-unknown-and-spare-the-other-checkers
  (run-test false false
            (checker/compose {:wrong-type   (visearch/checker {:type :counter})
                              :failed-check (visearch/checker {:model (knossos/multi-register {})
                                                               :timeout-ms 1000})
                              :sound        (visearch/checker linearizable)})
            (fn [results _]
              (is (= [:unknown :unknown true]
                     (map (comp :valid? results) [:wrong-type :failed-check :sound]))))))
